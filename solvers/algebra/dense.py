"""Dense factorisation, for the matrices on a subdomain's interface."""

import numpy as np

from ..meter import count_solves
from .arrays import Array, column_count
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

    Examples
    --------
    >>> DenseFactorization(np.diag([4.0, 1.0]), symmetric=True)(np.ones(2))
    array([0.25, 1.  ])
    """

    def __init__(self, matrix: Array, symmetric: bool) -> None:
        self._kernels, self._factor, self._pivots = load_kernels().dense, matrix, None
        self.entries = matrix.size
        if not matrix.size:
            return
        if symmetric and not np.iscomplexobj(matrix):
            self._factor, failed = np.array(matrix, float, order="C"), np.zeros(1, np.int32)
            self._kernels.factorise(self._factor, failed)
            if not failed[0]:
                self.entries = (matrix.size + len(matrix)) // 2
                return
        self._factor, self._pivots, failed = lapack_routine("getrf", matrix)(matrix)
        self._getrs = lapack_routine("getrs", matrix)
        if failed:
            raise np.linalg.LinAlgError(f"a matrix of order {len(matrix)} is singular")

    def __call__(self, rhs: Array, *, transposed: bool = False) -> Array:
        if not rhs.size:
            return rhs
        if np.iscomplexobj(rhs) and not np.iscomplexobj(self._factor):
            real, imaginary = (self(part, transposed=transposed) for part in (rhs.real, rhs.imag))
            return np.asarray(real + 1j * imaginary)
        count_solves(column_count(rhs))
        if self._pivots is not None:
            return np.asarray(
                self._getrs(self._factor, self._pivots, rhs, trans=int(transposed))[0]
            )
        result = np.array(rhs.T, float, order="C", ndmin=2)
        self._kernels.solve(self._factor, result)
        return result.T.reshape(rhs.shape)


def inverse_root(matrix: Array) -> Array | None:
    """W with A⁻¹ = W Wᵀ, in the place of a real and symmetric A; None unless it is definite."""
    kernels, failed = load_kernels().dense, np.zeros(1, np.int32)
    if matrix.size:
        kernels.factorise(matrix, failed)
        if failed[0]:
            return None
        kernels.invert(matrix)
    return matrix
