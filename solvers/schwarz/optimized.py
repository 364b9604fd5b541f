"""Schwarz with Robin conditions, and coarse spaces for waves."""

from typing import Annotated, Literal

import numpy as np
import scipy.linalg as la

from ..algebra.arrays import Array, Sparse, diagonal, sparse
from ..algebra.blocks import DenseBlocks, SparseBlocks
from ..algebra.coarse import generalized_inverse
from ..algebra.local import Factorization, condense
from ..clock import untimed
from ..plugins.decorators import coarse_space, solver
from ..plugins.methods import Preconditioner
from ..plugins.parameters import Range
from ..problem.overlap import Overlap
from ..problem.problem import Problem
from ..problem.subdomains import Subdomains
from .methods import Coarse, Join, with_coarse_space
from .spaces.extension import times_near_kernel
from .spaces.local_spaces import no_coarse_space


@solver(needs="scalar")
def oras(
    problem: Problem,
    overlap: Annotated[int, Range(1), "layers of elements added on each side"] = 2,
    coarse: Coarse = no_coarse_space,
    correction: Join = "balanced",
    robin: Annotated[
        float | None, Range(0, strict=True), "p, in place of the optimised one"
    ] = None,
    beta: Annotated[float | None, Range(0, 2), "for waves, precondition with absorption k^β"] = 1.0,
    weights: Annotated[Literal["owned", "linear"], "the partition of unity"] = "owned",
) -> Preconditioner:
    """Optimised restricted Schwarz, M = Σ R_iᵀ D_i (K_i + p B_i)⁻¹ R_i, with Robin conditions.

    K_i is the Neumann matrix, and B_i the mass on the artificial boundary. For diffusion,
    p = (π²/(2LH²))^⅓ with an overlap L, and the iteration's factor is 1 - O(h^⅓): Gander, SIAM J.
    Numer. Anal. 44 (2006) 699-731. For waves p = -ik, and both levels see an absorbing medium:
    Bonazzoli, Dolean, Graham, Spence and Tournier, DD24 (2018).
    """
    subdomains = problem.overlapping(overlap)
    if problem.extras.wavenumbers and beta is not None:
        with untimed():
            absorption = -1j * problem.extras.wavenumbers[0] ** beta * problem.elements.form("mass")
            problem = problem.with_matrices(problem.elements.matrices + absorption)
    closure, neumann, rim, spacing = _local_problems(problem, subdomains)
    p: complex | Array
    if problem.extras.wavenumbers:
        p = -1j * (robin or problem.extras.wavenumbers[0])
    else:
        optimised = (np.pi**2 / (4 * overlap * spacing * _widths(problem, closure) ** 2)) ** (1 / 3)
        p = robin or optimised[closure.labels]
    blocks = SparseBlocks(
        Sparse(neumann.matrix + diagonal(p * np.ones(rim.shape[0])) @ rim), closure.offsets
    )
    solve = generalized_inverse(blocks.matrix) if problem.kernel.size else Factorization(blocks)
    unity = np.concatenate(subdomains.weights_on(closure, owned=weights == "owned"))
    extension = Sparse(closure.restriction.T @ diagonal(unity))

    def one_level(residual: Array) -> Array:
        return np.asarray(extension @ solve(residual[closure.indices]))

    basis = coarse(problem, subdomains)
    return with_coarse_space(problem, one_level, basis, correction, symmetric=False)


def _local_problems(
    problem: Problem, subdomains: Overlap
) -> tuple[Subdomains, SparseBlocks, Sparse, float]:
    """The patches' unknowns, Neumann matrices and boundary masses, and the size of a cell."""
    closure, neumann = problem.assemble(subdomains.patches)
    if (term := problem.extras.nonlocal_term) is not None:
        neumann = SparseBlocks(
            Sparse(neumann.matrix + closure.blocks(term).matrix), closure.offsets
        )
    return closure, neumann, *problem.boundary_mass(subdomains.patches, closure)


def _widths(problem: Problem, closure: Subdomains) -> Array:
    extents = [np.ptp(problem.coordinates[unknowns], axis=0).max() for unknowns in closure]
    return np.maximum(extents, np.finfo(float).eps)


@coarse_space
def grid(
    problem: Problem,
    cells: Annotated[int | None, Range(1), "along each side; else one for each subdomain"] = None,
) -> Sparse:
    """Linear finite elements on a coarse grid over the bounding box, times the near-kernel."""
    points = problem.coordinates
    dim = points.shape[1]
    cells = cells or max(round(len(problem.subdomains) ** (1 / dim)), 1)
    scaled = cells * (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-300)
    corner = np.minimum(scaled.astype(np.int64), cells - 1)
    # The simplex round a point is that of the path along the axes, largest remainder first.
    order = np.argsort(corner - scaled, axis=1)
    remainders = np.take_along_axis(scaled - corner, order, axis=1)
    values = -np.diff(remainders, axis=1, prepend=1, append=0)
    strides = (cells + 1) ** np.arange(dim)
    nodes = (corner @ strides)[:, None] + np.cumsum(
        np.pad(strides[order], [(0, 0), (1, 0)]), axis=1
    )
    rows, kept = np.indices(nodes.shape)[0], values > 1e-12
    used, columns = np.unique(nodes[kept], return_inverse=True)
    return times_near_kernel(
        problem, sparse(values[kept], rows[kept], columns, (len(points), len(used)))
    )


@coarse_space(needs="scalar")
def dtn(
    problem: Problem,
    subdomains: Overlap,
    modes: Annotated[int | None, Range(0), "for each subdomain, in place of the criterion"] = None,
    most: Annotated[int | None, Range(1), "a limit on the modes of each subdomain"] = None,
) -> Sparse:
    """Extensions of the low modes of each subdomain's Dirichlet-to-Neumann map, S g = λ B g.

    It keeps those with Re λ < k, and at least one; for diffusion, k is 1/H.
    Nataf, Xiang, Dolean and Spillane, SIAM J. Sci. Comput. 33 (2011) 1623-1642; Conen, Dolean,
    Krause and Nataf, J. Comput. Appl. Math. 271 (2014) 83-99.
    """
    closure, neumann, rim, _ = _local_problems(problem, subdomains)
    on_rim, waves = rim.diagonal() > 0, problem.extras.wavenumbers
    if not on_rim.any():
        return Sparse((problem.unknowns, 0))
    interior, maps = condense(neumann, on_rim)

    def lowest(schur: Array, mass: Sparse, limit: float) -> Array:
        values, vectors = (
            la.eig(np.linalg.solve(mass.toarray(), schur))
            if len(schur)
            else (schur[:, :0].ravel(), schur)
        )
        count = max(np.count_nonzero(values.real < limit), 1) if modes is None else modes
        chosen = vectors[:, np.argsort(values.real)[:count][:most]]
        return np.asarray(chosen if np.iscomplexobj(schur) else chosen.real + chosen.imag)

    limits = np.full(len(closure), waves[0]) if waves else 1 / _widths(problem, closure)
    masses = SparseBlocks(rim, closure.offsets).restricted(on_rim)
    traces = DenseBlocks(map(lowest, maps, masses, limits)).tocsr()
    inside = interior.solve_sparse(Sparse(-neumann.matrix[~on_rim][:, on_rim] @ traces))
    extension = Sparse(
        closure.restriction.T @ diagonal(np.concatenate(subdomains.weights_on(closure)))
    )
    return Sparse(extension[:, on_rim] @ traces + extension[:, ~on_rim] @ inside)
