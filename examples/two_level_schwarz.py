from ddbench.solvers import CoarseSolve, Preconditioner, local_solves, solver, two_level


@solver(needs="spd")
def two_level_schwarz(problem, overlap: int = 2):
    """Balanced Schwarz with one constant for each subdomain."""
    subdomains = problem.overlapping(overlap)
    coarse = CoarseSolve(problem.matrix, subdomains.membership.T)
    one_level = local_solves(problem, subdomains)
    apply = two_level(problem.matrix, one_level, coarse, "balanced")
    return Preconditioner(apply, coarse_size=coarse.size)
