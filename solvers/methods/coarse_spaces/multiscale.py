"""Coarse spaces from diffusion problems along the interface."""

from typing import Annotated

import scipy.sparse as sp

from ... import (
    Problem,
    Range,
    Skeleton,
    Subdomains,
    UsedIf,
    coarse_space,
    extend_by_zero,
    harmonic_extension,
    low_modes,
    times_near_kernel,
)
from ...algebra import Sparse, diagonal


@coarse_space(needs="definite")
def ms(problem: Problem) -> Sparse:
    """Multiscale finite elements: one function for each vertex, times the near-kernel.

    Along the edges, and then the faces, it solves a diffusion problem with the larger of the
    coefficients on either side; inside it has least energy. For α = 1 on fixed squares it is
    coarse Q1.
    Graham, Lechner and Scheichl, Numer. Math. 106 (2007) 589-626.
    """
    return harmonic_extension(problem, times_near_kernel(problem, Skeleton(problem).hats()))


@coarse_space(needs="definite")
def shem(
    problem: Problem,
    modes: Annotated[
        int | None, Range(0), "modes for each edge and face, in place of threshold"
    ] = None,
    threshold: Annotated[
        float, Range(0, strict=True), UsedIf(modes=None), "keep the modes with λ below it"
    ] = 6e-3,
) -> Sparse:
    """`ms`, enriched by the lowest modes of ∫ α ψ'v' = λ/h Σ β_k ψ_k v_k on each edge and face.

    β_k sums the coefficient over the elements at node k. κ ≤ C (1 + 1/λ), for the lowest λ that is
    left out. Bjørstad, Gander, Loneland and Rahman, DD24 (2018).
    """
    skeleton = Skeleton(problem)
    pieces: Subdomains = skeleton.pieces
    beta = problem.coefficient @ problem.elements.vertex_incidence
    local = (
        low_modes(block, diagonal(beta[points]), threshold, modes)
        for block, points in zip(pieces.blocks(skeleton.laplacian), pieces, strict=True)
    )
    enrichment = skeleton.spread(extend_by_zero(pieces, local))
    functions = Sparse(sp.hstack([skeleton.hats(), enrichment]))
    return harmonic_extension(problem, times_near_kernel(problem, functions))
