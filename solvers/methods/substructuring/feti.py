"""Finite element tearing and interconnecting: iterating on the forces between subdomains."""

import warnings
from typing import Annotated, Literal

import numpy as np

from ... import (
    CoarseSolve,
    DenseBlocks,
    Multipliers,
    Notice,
    PartiallyAssembledInverse,
    Preconditioner,
    Problem,
    ReducedSystem,
    Substructures,
    Unsupported,
    UsedIf,
    adjoint_responses,
    constrained_preconditioner,
    generalized_inverse,
    pseudo_inverses,
    solver,
    two_level,
    with_adaptive_constraints,
    with_corners,
)
from ...algebra import Apply, Array, Sparse, diagonal
from .parameters import (
    Adaptive,
    AdaptiveEdges,
    CoarseFrom,
    DualPreconditioner,
    Levels,
    Primal,
    Weights,
)
from .primal import vertices_edges
from .scalings import deluxe, stiffness


@solver(name="feti-dp", needs="definite")
def feti_dp(
    problem: Problem,
    primal: Primal = vertices_edges,
    scaling: Weights = deluxe,
    preconditioner: DualPreconditioner = "dirichlet",
    adaptive: Adaptive = None,
    adaptive_edges: AdaptiveEdges = None,
) -> ReducedSystem:
    """Dual-primal FETI: F = B S̃⁻¹ Bᵀ, preconditioned by B_D S B_Dᵀ.

    It has the eigenvalues of `bddc` with the same constraints and scaling, 0 and 1 aside.
    Farhat, Lesoinne, Le Tallec, Pierson and Rixen, Int. J. Numer. Meth. Engng 50 (2001) 1523-1544.
    """
    parts = Substructures(problem)
    weights = scaling(problem, parts)
    constraints = primal(problem, parts)
    constraints = with_adaptive_constraints(parts, weights, constraints, adaptive, adaptive_edges)
    constraints = with_corners(problem, constraints)
    inverse = PartiallyAssembledInverse(parts, constraints)
    multipliers = Multipliers(parts, weights, constraints)
    apply = multipliers.preconditioner(preconditioner)
    return multipliers.system(inverse, constrained_preconditioner(problem, apply, constraints))


@solver(needs="definite")
def feti(
    problem: Problem,
    levels: Levels = 2,
    q: Annotated[
        Literal["identity", "q1", "q2"],
        UsedIf(levels=2),
        "Q in the coarse problem: I, (B D⁻¹ Bᵀ)⁻¹ or B_D K_ΓΓ B_Dᵀ",
    ] = "q2",
    scaling: Weights = stiffness,
    preconditioner: DualPreconditioner = "dirichlet",
    coarse_from: CoarseFrom = "all",
) -> ReducedSystem:
    """FETI: F = B S⁺ Bᵀ, preconditioned by B_D S B_Dᵀ.

    If subdomains float, this is the classical method, whose coarse space is their kernels.
    Farhat and Roux, Int. J. Numer. Meth. Engng 32 (1991) 1205-1227. If none does, it is Toselli's
    method for advection-diffusion, whose coarse space is Q B times the solutions of local adjoint
    problems. Toselli, Comput. Methods Appl. Mech. Engrg. 190 (2001) 5759-5776.
    """
    parts = Substructures(problem)
    weights = scaling(problem, parts)
    inverse, kernel = pseudo_inverses(parts), parts.kernels.tocsr()
    multipliers = Multipliers(parts, weights)
    one_level = multipliers.preconditioner(preconditioner)
    if levels == 1:
        if kernel.shape[1]:
            raise Unsupported("floating subdomains need the coarse space of levels=2")
        return multipliers.system(inverse.__matmul__, _preconditioner(problem, one_level, 0))
    metric = diagonal(np.ones(multipliers.jump.shape[0]))
    if q != "identity":
        inner = diagonal(abs(weights.diagonal())) if q == "q1" else parts.interface_blocks
        metric = multipliers.scaled(inner)
    if kernel.shape[1]:
        if coarse_from != "all":
            words = "feti: coarse_from has no effect where subdomains float"
            warnings.warn(words, Notice, stacklevel=2)
        return _projected(problem, multipliers, inverse, one_level, metric, kernel)

    jump = multipliers.jump
    operator = Sparse(jump @ inverse.tocsr() @ jump.T)
    coarse = CoarseSolve(
        operator,
        metric @ jump @ adjoint_responses(parts, interior_only=coarse_from == "interior").tocsr(),
    )
    balanced = two_level(operator.__matmul__, one_level, coarse, "balanced")

    def start(rhs: Array) -> Array:
        return coarse(jump @ (inverse @ multipliers.load(rhs)))

    return multipliers.system(
        inverse.__matmul__, _preconditioner(problem, balanced, coarse.size, start)
    )


def _projected(
    problem: Problem,
    multipliers: Multipliers,
    inverse: DenseBlocks,
    one_level: Apply,
    metric: Sparse,
    kernel: Sparse,
) -> ReducedSystem:
    """Keep each floating subdomain in equilibrium, Gᵀλ = Nᵀg, where G = B N for the kernels N.

    The start satisfies this, and P = I - Q G (Gᵀ Q G)⁻¹ Gᵀ keeps it so.
    """
    if not problem.symmetric:
        raise Unsupported("floating subdomains need a symmetric matrix")
    g = Sparse(multipliers.jump @ kernel)
    qg = Sparse(metric @ g)
    coarse = generalized_inverse(Sparse(g.T @ qg))

    def project(jumps: Array) -> Array:
        return np.asarray(jumps - g @ coarse(qg.T @ jumps))

    def apply(jumps: Array) -> Array:
        forces = one_level(project(jumps))
        return np.asarray(forces - qg @ coarse(g.T @ forces))

    def start(rhs: Array) -> Array:
        return np.asarray(qg @ coarse(kernel.T @ multipliers.load(rhs)))

    def settle(torn: Array) -> Array:
        """Move each floating subdomain so that the jumps are least."""
        return np.asarray(torn - kernel @ coarse(qg.T @ (multipliers.jump @ torn)))

    projected = _preconditioner(problem, apply, kernel.shape[1], start)
    return multipliers.system(inverse.__matmul__, projected, project, settle)


def _preconditioner(
    problem: Problem, apply: Apply, coarse_size: int, start: Apply | None = None
) -> Preconditioner:
    symmetric = "spd" in problem.traits
    return Preconditioner(apply, symmetric=symmetric, coarse_size=coarse_size, start=start)
