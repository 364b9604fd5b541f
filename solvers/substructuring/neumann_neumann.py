"""Methods that iterate on the interface values, with Neumann or Robin problems to precondition."""

from typing import Annotated, Literal

from ..algebra.arrays import Apply, Array, Sparse, identity
from ..algebra.blocks import DenseBlocks
from ..algebra.coarse import CoarseSolve, two_level
from ..algebra.eigen import dominant_modes
from ..errors import Unsupported
from ..plugins.decorators import solver
from ..plugins.methods import Preconditioner, ReducedSystem
from ..plugins.parameters import Range
from ..problem.problem import Problem
from .neumann import CoarseFrom, adjoint_responses, pseudo_inverses
from .scaling import Scaling, averaged, weights
from .substructures import Substructures

Start = Annotated[Literal["balanced", "zero"], "the coarse solution, or zero"]
Levels = Annotated[Literal[1, 2], "2 has a coarse space"]


@solver(needs="definite")
def schur(problem: Problem) -> ReducedSystem:
    """CG or GMRES on the interface problem S u = g, without a preconditioner.

    S = A_ΓΓ - A_ΓI A_II⁻¹ A_IΓ has κ ≤ C/(Hh). Toselli and Widlund (2005), section 4.3.
    """
    return Substructures(problem).system(Preconditioner(identity, symmetric=True, coarse_size=0))


@solver(needs="definite")
def nn(
    problem: Problem,
    scaling: Scaling = "multiplicity",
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
    one_level = _local_solves(parts, weights(parts, scaling))
    if not modes:
        return _balanced(parts, one_level, None)
    if not {"spd", "regular"} <= problem.traits:
        raise Unsupported("modes needs a matrix that is symmetric, positive definite and regular")
    count = None if modes == "divergent" else modes
    basis = dominant_modes(parts.apply, one_level, len(parts.interface), count)
    return _balanced(parts, one_level, basis, "zero")


@solver(needs="definite")
def bnn(
    problem: Problem, scaling: Scaling = "multiplicity", start: Start = "balanced"
) -> ReducedSystem:
    """Balancing Neumann-Neumann, or BDD: M = Q + (I - QS) M_nn (I - SQ).

    Q solves in the span of R_iᵀ D_i Z_i, where Z_i is the near-kernel of every subdomain, floating
    or not. κ ≤ C (1 + log H/h)². Mandel, Comm. Numer. Methods Engrg. 9 (1993) 233-241.
    """
    parts = Substructures(problem)
    shares = weights(parts, scaling)
    local = parts.traces(problem.near_kernel[unknowns] for unknowns in problem.subdomains)
    return _balanced(parts, _local_solves(parts, shares), _glued(parts, shares, local), start)


@solver(name="robin-robin", needs="definite")
def robin_robin(
    problem: Problem,
    levels: Levels = 2,
    scaling: Scaling = "stiffness",
    coarse_from: CoarseFrom = "all",
) -> ReducedSystem:
    """Robin-Robin: Neumann-Neumann for advection-diffusion.

    The local matrices hold the advection in skew-symmetric form, so their natural condition is
    ν ∂u/∂n - (a·n) u/2 = g. The second level balances with the solutions of local adjoint problems.
    Achdou, Le Tallec, Nataf and Vidrascu, Comput. Methods Appl. Mech. Engrg. 184 (2000) 145-170.
    """
    parts = Substructures(problem)
    shares = weights(parts, scaling)
    basis = _glued(parts, shares, adjoint_responses(parts, coarse_from)) if levels == 2 else None
    return _balanced(parts, _local_solves(parts, shares), basis)


def _local_solves(parts: Substructures, shares: Sparse) -> Apply:
    return averaged(parts, shares, pseudo_inverses(parts).__matmul__)


def _glued(parts: Substructures, shares: Sparse, local: DenseBlocks) -> Sparse:
    return Sparse(parts.gather @ shares @ local.tocsr())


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
