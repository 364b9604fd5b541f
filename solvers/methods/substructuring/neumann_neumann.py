"""Methods that iterate on the interface values, with Neumann or Robin problems to precondition."""

from typing import Annotated, Literal

from ... import (
    CoarseSolve,
    DenseBlocks,
    Preconditioner,
    Problem,
    Range,
    ReducedSystem,
    Substructures,
    Unsupported,
    adjoint_responses,
    dominant_modes,
    pseudo_inverses,
    solver,
    two_level,
)
from ...algebra import Apply, Array, Sparse, identity
from .parameters import CoarseFrom, Levels, Weights
from .scalings import multiplicity, stiffness

Start = Annotated[Literal["balanced", "zero"], "the first iterate: the coarse solution, or zero"]


@solver(needs="definite")
def schur(problem: Problem) -> ReducedSystem:
    """CG or GMRES on the interface problem S u = g, without a preconditioner.

    S = A_ΓΓ - A_ΓI A_II⁻¹ A_IΓ has κ ≤ C/(Hh). Toselli and Widlund (2005), section 4.3.
    """
    return Substructures(problem).system(Preconditioner(identity, symmetric=True, coarse_size=0))


@solver(needs="definite")
def nn(
    problem: Problem,
    scaling: Weights = multiplicity,
    modes: Annotated[
        int | Literal["divergent"], Range(0), "dominant modes of I - MS to use as a coarse space"
    ] = 0,
) -> ReducedSystem:
    """One-level Neumann-Neumann, M = Σ R_iᵀ D_i S_i⁺ D_iᵀ R_i, with Moore-Penrose inverses.

    With `--krylov fixed-point` it is the classical iteration, which diverges at cross points.
    `modes=divergent` then solves exactly for all modes that grow, found by orthogonal iteration.
    Bourgat, Glowinski, Le Tallec and Vidrascu, DD2 (1989); Chaouqui, Gander and
    Santugini-Repiquet, DD24 (2018).
    """
    parts = Substructures(problem)
    one_level = _local_solves(parts, scaling(problem, parts))
    if not modes:
        return _balanced(parts, one_level, None)
    if not {"spd", "regular"} <= problem.traits:
        raise Unsupported("modes needs a matrix that is symmetric, positive definite and regular")
    count = None if modes == "divergent" else modes
    basis = dominant_modes(parts.apply, one_level, len(parts.interface), count)
    return _balanced(parts, one_level, basis, "zero")


@solver(needs="definite")
def bnn(
    problem: Problem, scaling: Weights = multiplicity, start: Start = "balanced"
) -> ReducedSystem:
    """Balancing Neumann-Neumann, or BDD: M = Q + (I - QS) M_nn (I - SQ).

    Q solves in the span of R_iᵀ D_i Z_i, where Z_i is the near-kernel of every subdomain, floating
    or not. κ ≤ C (1 + log H/h)². Mandel, Comm. Numer. Methods Engrg. 9 (1993) 233-241.
    """
    parts = Substructures(problem)
    weights = scaling(problem, parts)
    local = parts.traces(problem.near_kernel[unknowns] for unknowns in problem.subdomains)
    return _balanced(
        parts, _local_solves(parts, weights), _coarse_basis(parts, weights, local), start
    )


@solver(name="robin-robin", needs="definite")
def robin_robin(
    problem: Problem,
    levels: Levels = 2,
    scaling: Weights = stiffness,
    coarse_from: CoarseFrom = "all",
) -> ReducedSystem:
    """Robin-Robin: Neumann-Neumann for advection-diffusion.

    The local matrices hold the advection in skew-symmetric form, so their natural condition is
    ν ∂u/∂n - (a·n) u/2 = g. The second level balances with the solutions of local adjoint problems.
    Achdou, Le Tallec, Nataf and Vidrascu, Comput. Methods Appl. Mech. Engrg. 184 (2000) 145-170.
    """
    parts = Substructures(problem)
    weights = scaling(problem, parts)
    basis = (
        _coarse_basis(
            parts, weights, adjoint_responses(parts, interior_only=coarse_from == "interior")
        )
        if levels == 2
        else None
    )
    return _balanced(parts, _local_solves(parts, weights), basis)


def _local_solves(parts: Substructures, weights: Sparse) -> Apply:
    return parts.averaged(weights, pseudo_inverses(parts).__matmul__)


def _coarse_basis(parts: Substructures, weights: Sparse, local: DenseBlocks) -> Sparse:
    return Sparse(parts.gather @ weights @ local.tocsr())


def _balanced(
    parts: Substructures, one_level: Apply, basis: Sparse | Array | None, start: Start = "balanced"
) -> ReducedSystem:
    symmetric = "spd" in parts.problem.traits
    if basis is None:
        return parts.system(Preconditioner(one_level, symmetric=symmetric, coarse_size=0))
    coarse = CoarseSolve(parts.matrix, basis)
    return parts.system(
        Preconditioner(
            two_level(parts.apply, one_level, coarse, "balanced"),
            symmetric=symmetric,
            coarse_size=coarse.size,
            start=(lambda rhs: coarse(parts.condense(rhs))) if start == "balanced" else None,
        )
    )
