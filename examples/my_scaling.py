import numpy as np

from ddbench.solvers import scaling


@scaling
def my_scaling(problem, parts, power: float = 1.0):
    """Shares by the diagonals of the subdomains' Schur complements."""
    return np.concatenate([abs(schur.diagonal()) for schur in parts.schur]) ** power
