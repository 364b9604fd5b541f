"""Balancing domain decomposition by constraints."""

from ..plugins.decorators import solver
from ..plugins.methods import Preconditioner, ReducedSystem
from ..problem.problem import Problem
from .constraints import Primal, primal_constraints
from .partial_assembly import PartiallyAssembledInverse
from .scaling import Scaling, averaged, weights
from .substructures import Substructures


@solver(needs="definite")
def bddc(
    problem: Problem, primal: Primal = "vertices+edges", scaling: Scaling = "deluxe"
) -> ReducedSystem:
    """BDDC on the interface: M = Rᵀ D S̃⁻¹ Dᵀ R, where S̃ is assembled in the constraints only.

    The smallest eigenvalue is 1, and κ ≤ C (1 + log H/h)² in 2D, and in 3D with edges. Point
    values are added where a floating subdomain would otherwise be free to move.
    Dohrmann, SIAM J. Sci. Comput. 25 (2003) 246-258.
    """
    parts = Substructures(problem)
    inverse = PartiallyAssembledInverse(parts, primal_constraints(problem, primal))
    apply = averaged(parts, weights(parts, scaling), inverse)
    return parts.system(
        Preconditioner(apply, symmetric="spd" in problem.traits, coarse_size=inverse.coarse_size)
    )
