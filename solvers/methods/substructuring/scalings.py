"""The weights with which the copies of an interface unknown are averaged."""

from functools import partial

import numpy as np

from ... import DenseFactorization, Problem, Substructures, parallel_map, scaling
from ...algebra import Array, Sparse, unit_scale


@scaling
def multiplicity(problem: Problem, parts: Substructures) -> Array:
    """Equal shares for all the subdomains that hold an unknown."""
    return np.ones(len(parts.copies.indices))


@scaling
def stiffness(problem: Problem, parts: Substructures) -> Array:
    """Shares in proportion to the diagonals of the Neumann matrices."""
    return np.asarray(abs(problem.neumann.matrix.diagonal()[parts.torn]))


@scaling
def deluxe(problem: Problem, parts: Substructures) -> Sparse:
    """D_i = (Σ_j S_j)⁻¹ S_i, with the blocks of the Schur complements on each interface class.

    Beirão da Veiga, Pavarino, Scacchi, Widlund and Zampini, SIAM J. Sci. Comput. 36 (2014).
    """
    return parts.from_classes(parallel_map(partial(_deluxe_weights, parts), parts.class_copies))


def _deluxe_weights(parts: Substructures, positions: Array) -> Array:
    """The deluxe weight of each subdomain on the class with these stacked positions."""
    minors = np.array([parts.minor(parts.schur, row) for row in positions])
    identity = np.eye(positions.shape[1])
    minors *= 1 + 1e-14 * identity  # the sum is singular if the class is all of a floating whole
    total = minors.sum(axis=0)
    scale = unit_scale(total)[:, None]
    solve = DenseFactorization(scale * total * scale.T, parts.problem.symmetric)
    # At high contrast the solve loses digits, which the partition of unity must not.
    stiffest = (abs(minors.diagonal(axis1=1, axis2=2)) @ scale**2).argmax()
    for k, minor in enumerate(minors):
        minor[:] = 0 if k == stiffest else scale * solve(scale * minor)
    minors[stiffest] = identity - minors.sum(axis=0)
    return minors
