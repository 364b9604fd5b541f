"""Dense factorisation, for the matrices on a subdomain's interface."""

from typing import Any

import numpy as np
from scipy.linalg import get_lapack_funcs

from .arrays import Array
from .local import load_kernels


class DenseFactorization:
    """Cholesky if the matrix is real, `symmetric` and definite; else LU."""

    def __init__(self, matrix: Array, symmetric: bool) -> None:
        self._kernels, self._factor, self._pivots = load_kernels().dense, matrix, None
        if not matrix.size:
            return
        if symmetric and not np.iscomplexobj(matrix):
            self._factor = np.array(matrix, float, order="C")
            if self._kernels.factorise(self._factor):
                return
        routines: Any = get_lapack_funcs(("getrf", "getrs"), (matrix,))
        self._factor, self._pivots, failed = routines[0](matrix)
        self._getrs = routines[1]
        if failed:
            raise np.linalg.LinAlgError(f"a matrix of order {len(matrix)} is singular")

    def __call__(self, rhs: Array, *, transposed: bool = False) -> Array:
        if not rhs.size:
            return rhs
        if np.iscomplexobj(rhs) and not np.iscomplexobj(self._factor):
            real, imaginary = (self(part, transposed=transposed) for part in (rhs.real, rhs.imag))
            return np.asarray(real + 1j * imaginary)
        if self._pivots is not None:
            return np.asarray(
                self._getrs(self._factor, self._pivots, rhs, trans=int(transposed))[0]
            )
        result = np.array(rhs.T, float, order="C", ndmin=2)
        self._kernels.solve(self._factor, result)
        return result.T.reshape(rhs.shape)
