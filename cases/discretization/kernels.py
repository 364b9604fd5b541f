"""The modes of no energy."""

from itertools import combinations

import numpy as np

from ...solvers.algebra import Array


def rigid_body_modes(points: Array) -> Array:
    """Translations, then rotations about the centre, with a point's components in a run of rows.

    Parameters
    ----------
    points : ndarray
        One a row.

    Examples
    --------
    >>> rigid_body_modes(np.array([[-1.0, 0], [1, 0]]))[:, 2] + 0
    array([ 0., -1.,  0.,  1.])
    """
    count, dim = points.shape
    centred = points - points.mean(axis=0)
    modes = np.zeros((count, dim, dim * (dim + 1) // 2))
    modes[:, :, :dim] = np.eye(dim)
    for mode, (i, j) in enumerate(combinations(range(dim), 2), start=dim):
        modes[:, i, mode], modes[:, j, mode] = -centred[:, j], centred[:, i]
    return modes.reshape(count * dim, -1)
