"""Balancing domain decomposition by constraints."""

from ... import (
    PartiallyAssembledInverse,
    Problem,
    ReducedSystem,
    Substructures,
    constrained_preconditioner,
    solver,
    with_adaptive_constraints,
    with_corners,
)
from .parameters import Adaptive, AdaptiveEdges, Primal, Weights
from .primal import vertices_edges
from .scalings import deluxe


@solver(needs="definite")
def bddc(
    problem: Problem,
    primal: Primal = vertices_edges,
    scaling: Weights = deluxe,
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
    weights = scaling(problem, parts)
    constraints = primal(problem, parts)
    constraints = with_adaptive_constraints(parts, weights, constraints, adaptive, adaptive_edges)
    constraints = with_corners(problem, constraints)
    inverse = PartiallyAssembledInverse(parts, constraints)
    apply = parts.averaged(weights, inverse)
    return parts.system(constrained_preconditioner(problem, apply, constraints))
