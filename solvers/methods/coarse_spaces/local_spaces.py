"""Coarse spaces made of local vectors, cut off by the partition of unity."""

from typing import Annotated

import numpy as np

from ... import (
    Overlap,
    Problem,
    Range,
    UsedIf,
    coarse_space,
    extend_by_zero,
    low_modes,
    parallel_map,
)
from ...algebra import Array, Sparse, orthonormal, scaled


@coarse_space(name="none")
def no_coarse_space(problem: Problem) -> Array:
    """No coarse space: the one-level method."""
    return np.zeros((problem.unknowns, 0))


@coarse_space
def nicolaides(problem: Problem, subdomains: Overlap) -> Sparse:
    """The near-kernel Z on each subdomain, R_iᵀ D_i R_i Z: constants, or rigid-body modes.

    Nicolaides, SIAM J. Numer. Anal. 24 (1987) 355-365.
    """
    weighted = subdomains.weights[:, None] * problem.near_kernel[subdomains.indices]
    return extend_by_zero(subdomains, map(orthonormal, subdomains.split(weighted)))


@coarse_space(needs="spd")
def geneo(
    problem: Problem,
    subdomains: Overlap,
    threshold: Annotated[
        float, Range(0, 1, strict=True), UsedIf(modes=None), "keep the modes with λ below it"
    ] = 0.3,
    modes: Annotated[
        int | None, Range(0), "modes for each subdomain, in place of threshold"
    ] = None,
) -> Sparse:
    """GenEO: R_iᵀ D_i v for each mode of K_i v = λ D_i A_i D_i v with λ below the threshold τ.

    K_i is the Neumann and A_i the Dirichlet matrix of the overlapping subdomain. Whatever the
    coefficient, balanced additive Schwarz then has κ ≤ k₀ (1 + k₁/τ), where a subdomain meets at
    most k₀ subdomains, itself included, and an element lies in at most k₁.
    Spillane, Dolean, Hauret, Nataf, Pechstein and Scheichl, Numer. Math. 126 (2014) 741-770, in
    the form of Dolean, Jolivet and Nataf, An Introduction to Domain Decomposition Methods (2015).
    """
    closure, neumann = problem.assemble(subdomains.patches)

    def lowest(stiffness: Sparse, dirichlet: Sparse, weight: Array) -> Array:
        return weight[:, None] * low_modes(stiffness, scaled(dirichlet, weight), threshold, modes)

    local = parallel_map(
        lowest, neumann, closure.blocks(problem.matrix), subdomains.weights_on(closure)
    )
    return extend_by_zero(closure, local)
