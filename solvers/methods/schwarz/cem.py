"""The hybrid Schwarz method with constrained energy minimisation and oversampling."""

from typing import Annotated

import numpy as np
import scipy.sparse as sp

from ... import (
    DenseBlocks,
    Preconditioner,
    Problem,
    Range,
    Skeleton,
    Unsupported,
    condense,
    extend_by_zero,
    gradient_weight,
    harmonic_extension,
    low_modes,
    solver,
    subdomains_from,
    with_coarse_space,
)
from ...algebra import Array, Sparse, diagonal, joined, labels_of, offsets_of, pattern, selection


@solver(needs=("spd", "scalar", "regular"))
def cem(
    problem: Problem,
    modes: Annotated[int, Range(1), "auxiliary functions in each subdomain"] = 4,
    layers: Annotated[int, Range(1), "layers of subdomains round each local problem"] = 2,
    symmetric: Annotated[
        bool, "average with the transpose, for CG; it needs enough layers"
    ] = False,
) -> Preconditioner:
    """Balanced Schwarz whose local problems and coarse functions reach over several subdomains.

    π projects on the lowest modes φ of ∫ α|∇v|² / ∫ α̂ v² in each subdomain, with α̂ = α Σ|∇χ_i|²
    for the multiscale functions χ_i. Solutions of (A + πᵀα̂π) z = r decay exponentially. Those for
    r = α̂φ are the coarse space, and those for χ_i times the residual the local corrections. With
    a mode for each channel, κ tends to 1 as the layers grow. It suits many small subdomains.
    Galvis, Chung, Efendiev and Leung, DD24 (2018), section 5.
    """
    skeleton = Skeleton(problem)
    hats = harmonic_extension(problem, skeleton.hats())
    if not hats.shape[1]:
        raise Unsupported("cem needs subdomains that meet at cross points")
    cells, moments, counts = problem.subdomains, *_moments(problem, hats, modes)
    owner = selection(labels_of(offsets_of(counts)), len(cells))
    neighbours = pattern(cells.membership @ cells.membership.T)

    def oversampled(patches: Sparse) -> _Penalised:
        for _ in range(layers):
            patches = pattern(patches @ neighbours)
        return _Penalised(problem, moments, patches, Sparse(patches @ owner.T))

    coarse = oversampled(diagonal(np.ones(len(cells))))
    loads = np.zeros((len(coarse.regions.indices), modes))
    for mode in range(modes):
        chosen = moments[:, offsets_of(counts)[:-1] + np.minimum(mode, counts - 1)]
        loads[:, mode] = coarse.stacked(chosen)
    solved = coarse.regions.split(coarse(loads))
    basis = extend_by_zero(coarse.regions, (z[:, :k] for z, k in zip(solved, counts, strict=True)))
    del coarse

    # Where no cross point reaches, a subdomain has a share of its own.
    missed = Sparse(cells.membership.multiply(abs(hats).sum(axis=1) == 0) > 0)
    lonely = selection(np.flatnonzero(np.diff(missed.indptr)), len(cells))
    shares = joined([[abs(hats), (lonely @ missed).T]])
    unity = Sparse(diagonal(1 / shares.sum(axis=1)) @ shares)
    local = oversampled(pattern(joined([[skeleton.nodes.T @ cells.membership.T], [lonely]])))
    cut = local.stacked(unity)

    def one_level(residual: Array) -> Array:
        stacked = local.regions.restrict(residual)
        if not symmetric:
            return local.regions.add_up(local(cut * stacked))
        first, second = local(np.column_stack([cut * stacked, stacked])).T
        return local.regions.add_up((first + cut * second) / 2)

    return with_coarse_space(problem, one_level, basis, "balanced", symmetric=symmetric)


def _moments(problem: Problem, hats: Sparse, modes: int) -> tuple[Sparse, Array]:
    """The columns α̂φ, with ∫ α̂ φ² = 1, and how many each subdomain has."""
    density = gradient_weight(problem, hats)
    # Where the multiscale functions are flat, a subdomain would have no mass at all.
    density += 1e-6 * problem.coefficient * np.median((density / problem.coefficient)[density > 0])
    local = []
    masses = problem.assemble(problem.elements.partition, "mass", density)[1]
    for stiffness, mass in zip(problem.neumann, masses, strict=True):
        phi = low_modes(stiffness, mass, 1.0, modes)
        local.append(mass @ phi / np.sqrt((phi * (mass @ phi)).sum(axis=0)))
    return extend_by_zero(problem.subdomains, local), np.array([m.shape[1] for m in local])


class _Penalised:
    """(A + U Uᵀ)⁻¹ inside each patch of subdomains, by Woodbury's formula."""

    def __init__(self, problem: Problem, moments: Sparse, patches: Sparse, columns: Sparse) -> None:
        self.regions = problem.elements.inside(patches @ problem.elements.partition)
        minus = diagonal(-np.ones(moments.shape[1]))
        saddle = joined([[problem.matrix, moments], [moments.T, minus]])
        sets = subdomains_from(Sparse(sp.hstack([self.regions.membership, columns])))
        blocks, is_moment = sets.blocks(saddle), sets.indices >= problem.unknowns
        self._solve, capacitance = condense(blocks, is_moment)
        self._inverse = DenseBlocks(map(np.linalg.inv, capacitance))
        self._moments = blocks.matrix[is_moment][:, ~is_moment]

    def stacked(self, functions: Sparse) -> Array:
        """Column i on region i."""
        return np.asarray(functions[self.regions.indices, self.regions.labels])

    def __call__(self, loads: Array) -> Array:
        reaction = self._inverse @ (self._moments @ self._solve(loads))
        return self._solve(loads + self._moments.T @ reaction)
