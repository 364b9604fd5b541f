"""LAPACK's dense Cholesky routines, without the GIL that SciPy's wrappers hold."""

import numpy as np

from ..arrays import Array
from .native import at, dpotrf, dpotrs, dtrsv, kernel


@kernel("b1(f8[:, ::1])")
def factorise(matrix: Array) -> bool:
    """In place; False unless the matrix is positive definite."""
    letter, sizes = np.full(1, ord("L"), np.uint8), np.full(2, len(matrix), np.int32)
    dpotrf(at(letter, 0), at(sizes, 0), at(matrix, 0), at(sizes, 0), at(sizes, 1))
    return bool(sizes[1] == 0 and letter[0] > 0)  # which keeps both alive during the call


@kernel("b1(f8[:, ::1], f8[:, ::1])")
def solve(factor: Array, rhs: Array) -> bool:
    """Overwrite each row of `rhs`."""
    letters, sizes = np.full(3, ord("L"), np.uint8), np.full(3, len(factor), np.int32)
    letters[1], letters[2], sizes[1], sizes[2] = ord("N"), ord("T"), len(rhs), 0
    lower, order, count, a, b = (
        at(letters, 0),
        at(sizes, 0),
        at(sizes, 1),
        at(factor, 0),
        at(rhs, 0),
    )
    if len(rhs) == 1:  # several times faster than the routine for many
        dtrsv(lower, at(letters, 1), at(letters, 1), order, a, order, b, count)
        dtrsv(lower, at(letters, 2), at(letters, 1), order, a, order, b, count)
    else:
        dpotrs(lower, order, count, a, order, b, order, at(sizes, 2))
    return bool(sizes[2] == 0 and letters[0] > 0)
