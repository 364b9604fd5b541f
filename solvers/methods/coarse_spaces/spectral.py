"""The coarse space of Galvis and Efendiev, from local eigenproblems with a weighted mass."""

from typing import Annotated, Literal

import numpy as np

from ... import (
    Overlap,
    Problem,
    Range,
    UsedIf,
    coarse_space,
    extend_by_zero,
    generalized_inverse,
    gradient_weight,
    harmonic_extension,
    low_modes,
    parallel_map,
    rims_and_regions,
)
from ...algebra import Array, Sparse, orthonormal


@coarse_space(needs=("spd", "scalar", "regular"))
def spectral(
    problem: Problem,
    subdomains: Overlap,
    threshold: Annotated[
        float, Range(0, strict=True), UsedIf(modes=None), "keep the modes with λ below it"
    ] = 0.3,
    modes: Annotated[
        int | None, Range(0), "modes for each subdomain, in place of threshold"
    ] = None,
    snapshots: Annotated[
        int | None, Range(1), "seek the modes among so many solutions for random loads"
    ] = None,
    weight: Annotated[
        Literal["gradient", "coefficient"], "α̃ is α Σ|∇χ_j|², or α times the mean of that sum"
    ] = "gradient",
    reduced: Annotated[bool, "extend again from the subdomains' rims, with least energy"] = False,
) -> Sparse:
    """χ_i ψ for each low mode of ∫ α ∇ψ·∇v = λ ∫ α̃ ψ v on an overlapping subdomain.

    χ is the partition of unity. With overlap, whatever the coefficient, κ ≤ C (1 + 1/threshold).
    Galvis and Efendiev, Multiscale Model. Simul. 8 (2010) 1461-1483 and 1621-1644, in the design
    by overlapping subdomains of Galvis, Chung, Efendiev and Leung, DD24 (2018), Remark 1.
    """
    closure, neumann = problem.assemble(subdomains.patches)
    unity = extend_by_zero(subdomains, subdomains.split(subdomains.weights[:, None]))
    density = gradient_weight(problem, unity)
    if weight == "coefficient":
        density = problem.coefficient * np.mean(density / problem.coefficient)

    def lowest(number: int, stiffness: Sparse, mass: Sparse, cut: Array) -> Array:
        if snapshots is None:
            return np.asarray(cut[:, None] * low_modes(stiffness, mass, threshold, modes))
        # White noise in the weighted mass, which favours no mode, whatever the contrast.
        weights = mass.diagonal()[:, None]
        loads = np.sqrt(weights) * np.random.default_rng(number).standard_normal(
            (len(cut), snapshots)
        )
        loads -= weights * loads.sum(axis=0) / (weights.sum() or 1.0)
        solutions = generalized_inverse(stiffness)(loads)
        w = orthonormal(np.column_stack([np.ones(len(cut)), solutions - solutions.mean(axis=0)]))
        found = low_modes(w.T @ (stiffness @ w), w.T @ (mass @ w), threshold, modes)
        return np.asarray(cut[:, None] * (w @ found))

    masses = problem.assemble(subdomains.patches, "mass", density)[1]
    local = parallel_map(
        lowest, range(len(closure)), neumann, masses, subdomains.weights_on(closure)
    )
    basis = extend_by_zero(closure, local)
    if reduced:
        return harmonic_extension(problem, basis, rims_and_regions(problem, subdomains)[1])
    return basis
