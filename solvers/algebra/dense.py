"""Dense factorisation, for the matrices on a subdomain's interface."""

from typing import Any

import numpy as np
from scipy.linalg import get_blas_funcs, get_lapack_funcs

from .arrays import Array


class DenseFactorization:
    """Cholesky if the matrix is real, `symmetric` and definite; else LU."""

    def __init__(self, matrix: Array, symmetric: bool) -> None:
        routines: Any = get_lapack_funcs(("potrf", "potrs", "getrf", "getrs"), (matrix,))
        potrf, self._potrs, getrf, self._getrs = routines
        self._trsv: Any = get_blas_funcs("trsv", (matrix,))
        self._factor, self._pivots, failed = matrix, None, matrix.size > 0
        if failed and symmetric and not np.iscomplexobj(matrix):
            self._factor, failed = potrf(matrix.T, lower=True, clean=False)
        if failed:
            self._factor, self._pivots, failed = getrf(matrix)
        if failed:
            raise np.linalg.LinAlgError(f"a matrix of order {len(matrix)} is singular")

    def __call__(self, rhs: Array, *, transposed: bool = False) -> Array:
        factor = self._factor
        if not rhs.size:
            return rhs
        if np.iscomplexobj(rhs) and not np.iscomplexobj(factor):
            real, imaginary = (self(part, transposed=transposed) for part in (rhs.real, rhs.imag))
            return np.asarray(real + 1j * imaginary)
        if self._pivots is not None:
            return np.asarray(self._getrs(factor, self._pivots, rhs, trans=int(transposed))[0])
        if rhs.ndim == 1:  # several times faster than the routine for many columns
            return np.asarray(
                self._trsv(factor, self._trsv(factor, rhs, lower=1), lower=1, trans=1)
            )
        return np.asarray(self._potrs(factor, rhs, lower=True)[0])
