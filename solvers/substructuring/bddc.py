"""Balancing domain decomposition by constraints."""

from ..plugins.decorators import solver
from ..plugins.methods import ReducedSystem
from ..problem.problem import Problem
from .adaptive import Adaptive, AdaptiveEdges, adapter
from .constraints import Primal, declared, primal_constraints
from .partial_assembly import PartiallyAssembledInverse
from .scaling import Scaling, averaged, weights
from .substructures import Substructures


@solver(needs="definite")
def bddc(
    problem: Problem,
    primal: Primal = "vertices+edges",
    scaling: Scaling = "deluxe",
    adaptive: Adaptive = None,
    adaptive_edges: AdaptiveEdges = None,
) -> ReducedSystem:
    """BDDC on the interface: M = Rᵀ D S̃⁻¹ Dᵀ R, where S̃ is assembled in the constraints only.

    The smallest eigenvalue is 1, and κ ≤ C (1 + log H/h)² in 2D, and in 3D with edges. Point
    values are added where a floating subdomain would otherwise be free to move. With `adaptive`,
    eigenproblems add constraints until κ ≤ C·adaptive for any coefficient.
    Dohrmann, SIAM J. Sci. Comput. 25 (2003) 246-258; Kim, Chung and Wang, DD24 (2018).
    """
    parts = Substructures(problem)
    shares = weights(parts, scaling)
    constraints = primal_constraints(
        problem, primal, adapter(parts, shares, adaptive, adaptive_edges)
    )
    inverse = PartiallyAssembledInverse(parts, constraints)
    return parts.system(declared(problem, averaged(parts, shares, inverse), constraints))
