from ddbench.solvers import (
    Constraints,
    PartiallyAssembledInverse,
    Scaling,
    Substructures,
    constrained_preconditioner,
    solver,
    with_corners,
)


@solver(needs="definite")
def my_bddc(problem, scaling: Scaling = "deluxe", primal: Constraints = "vertices+edges"):
    """BDDC: share the residual out, solve with the constraints continuous, and average."""
    parts = Substructures(problem)
    weights = scaling(problem, parts)
    constraints = with_corners(problem, primal(problem, parts))
    apply = parts.averaged(weights, PartiallyAssembledInverse(parts, constraints))
    return parts.system(constrained_preconditioner(problem, apply, constraints))
