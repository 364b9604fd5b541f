from ddbench.solvers import get_solver, solver


@solver(needs="spd")
def our_solver(problem):
    return get_solver("bddc")(problem, primal="vertices+edges")
