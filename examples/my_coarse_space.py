from ddbench.solvers import coarse_space, harmonic_extension


@coarse_space(needs="spd")
def my_coarse_space(problem):
    """One function of least energy for each vertex, edge and face."""
    return harmonic_extension(problem, problem.interface.sets.membership.T)
