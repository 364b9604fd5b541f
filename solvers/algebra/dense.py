"""Dense factorisation, for the matrices on a subdomain's interface."""

import numpy as np

from ..meter import count_solves
from .arrays import Array, column_count, scale_rows, unit_scale
from .lapack import lapack_routine
from .local import load_kernels


class DenseFactorization:
    """The inverse of a dense matrix, by Cholesky or LU. Call it on a vector or on columns.

    Parameters
    ----------
    matrix : ndarray
        The matrix.
    symmetric : bool
        Whether to try Cholesky first.
    overwrite : bool
        Whether the matrix may be used up, which saves a copy.

    Examples
    --------
    >>> DenseFactorization(np.diag([4.0, 1.0]), symmetric=True)(np.ones(2))
    array([0.25, 1.  ])
    """

    def __init__(self, matrix: Array, symmetric: bool, overwrite: bool = False) -> None:
        matrix = np.asarray(matrix)
        self._kernels, self._factor, self._pivots = load_kernels().dense, matrix, None
        self.entries = matrix.size
        if not matrix.size:
            return
        if symmetric and matrix.dtype.kind != "c":
            factor = np.array(matrix, float, order="C", copy=None if overwrite else True)
            diagonal, failed = factor.diagonal().copy(), np.zeros(1, np.int32)
            self._kernels.factorise(factor, failed)
            if not failed[0]:
                self._factor, self.entries = factor, (matrix.size + len(matrix)) // 2
                return
            if overwrite:  # the other triangle is untouched
                matrix = np.tril(factor, -1) + np.tril(factor, -1).T + np.diag(diagonal)
        # With a unit diagonal, a jump in the coefficient cannot provoke pivoting.
        self._scale = unit_scale(matrix)
        unit = self._scale[:, None] * matrix * self._scale
        self._factor, self._pivots, failed = lapack_routine("getrf", unit)(unit)
        self._getrs = lapack_routine("getrs", unit)
        if failed:
            raise np.linalg.LinAlgError(f"a matrix of order {len(matrix)} is singular")

    def __call__(self, rhs: Array, *, transposed: bool = False) -> Array:
        if not rhs.size:
            return rhs
        if rhs.dtype.kind == "c" != self._factor.dtype.kind:
            real, imaginary = (self(part, transposed=transposed) for part in (rhs.real, rhs.imag))
            return np.asarray(real + 1j * imaginary)
        count_solves(column_count(rhs))
        if self._pivots is not None:
            load = scale_rows(self._scale, rhs)
            solved = self._getrs(self._factor, self._pivots, load, trans=int(transposed))[0]
            return scale_rows(self._scale, solved)
        result = np.array(rhs.T, float, order="C", ndmin=2)
        self._kernels.solve(self._factor, result)
        return np.asarray(result[0] if rhs.ndim == 1 else result.T)


def inverse_root(matrix: Array) -> Array | None:
    """W with A⁻¹ = W Wᵀ, in the place of a real and symmetric A; None unless it is definite."""
    kernels, failed = load_kernels().dense, np.zeros(1, np.int32)
    if matrix.size:
        kernels.factorise(matrix, failed)
        if failed[0]:
            return None
        kernels.invert(matrix)
    return matrix
