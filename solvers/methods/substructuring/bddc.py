"""Balancing domain decomposition by constraints."""

from functools import partial
from typing import Annotated, cast

from ... import (
    Not,
    PartiallyAssembledInverse,
    Problem,
    Range,
    ReducedSystem,
    Substructures,
    UsedIf,
    constrained_preconditioner,
    inner_solver,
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
    levels: Annotated[int, Range(2), "with more than 2, BDDC also solves the coarse problem"] = 2,
    coarsening: Annotated[
        int, Range(2), UsedIf(levels=Not(2)), "subdomains that make one of the next level"
    ] = 16,
) -> ReducedSystem:
    """BDDC on the interface: M = Rᵀ D S̃⁻¹ Dᵀ R, where S̃ is assembled in the constraints only.

    The smallest eigenvalue is 1, and κ ≤ C (1 + log H/h)² in 2D, and in 3D with edges. Point
    values are added where a floating subdomain would otherwise be free to move. With `adaptive`,
    eigenproblems add constraints until κ ≤ C·adaptive for any coefficient. Each further
    level brings another such factor; there are fewer if the subdomains run out.
    Dohrmann, SIAM J. Sci. Comput. 25 (2003) 246-258; Kim, Chung and Wang, DD24 (2018); Tu, SIAM
    J. Sci. Comput. 29 (2007) 1759-1780.
    """
    parts = Substructures(problem)
    weights = scaling(problem, parts)
    constraints = primal(problem, parts)
    constraints = with_adaptive_constraints(parts, weights, constraints, adaptive, adaptive_edges)
    constraints = with_corners(problem, constraints)

    def next_level(coarse: Problem) -> ReducedSystem:
        given = primal, scaling, adaptive, adaptive_edges, levels - 1, coarsening
        return cast(ReducedSystem, bddc.function(coarse, *given))

    below = partial(inner_solver, next_level) if levels > 2 else None
    inverse = PartiallyAssembledInverse(parts, constraints, below, coarsening)
    apply = parts.averaged(weights, inverse)
    return parts.system(constrained_preconditioner(problem, apply, constraints))
