"""LAPACK's dense Cholesky routines, without the GIL that SciPy's wrappers hold."""

from ..arrays import Array
from .native import LOWER, PLAIN, TRANSPOSED, at, kernel, potrf, potrs, trsv, trtri


@kernel("void(f8[:, ::1], i4[::1])")
def factorise(matrix: Array, failed: Array) -> None:
    """In place. `failed` is 0 if the matrix is positive definite."""
    potrf((LOWER, len(matrix), at(matrix, 0), len(matrix), at(failed, 0)))


@kernel("void(f8[:, ::1], f8[:, ::1])")
def solve(factor: Array, rhs: Array) -> None:
    """Overwrite each row of `rhs`."""
    order, a, b = len(factor), at(factor, 0), at(rhs, 0)
    if len(rhs) == 1:  # several times faster than the routine for many
        trsv((LOWER, PLAIN, PLAIN, order, a, order, b, 1))
        trsv((LOWER, TRANSPOSED, PLAIN, order, a, order, b, 1))
    else:
        potrs((LOWER, order, len(rhs), a, order, b, order, 0))


@kernel("void(f8[:, ::1])")
def invert(factor: Array) -> None:
    """The factor of A becomes an upper triangle W with A⁻¹ = W Wᵀ."""
    order = len(factor)
    trtri((LOWER, PLAIN, order, at(factor, 0), order, 0))
    for row in range(order):
        for column in range(row):
            factor[row, column] = 0
