import numpy as np

from ddbench.solvers import constraints


@constraints
def my_constraints(problem):
    """The averages and the first moments on every vertex, edge and face."""
    for piece in problem.interface:
        modes, points = problem.near_kernel[piece.unknowns], problem.coordinates[piece.unknowns]
        yield np.hstack([modes, *(modes * x[:, None] for x in points.T)])
