from ddbench.solvers import Problem, solver


@solver(needs="spd")
def damped_jacobi(problem: Problem, damping: float = 1.0):
    """Diagonal scaling."""
    scale = damping / problem.matrix.diagonal()
    return lambda residual: scale * residual
