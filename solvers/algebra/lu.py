"""SuperLU, for the matrices that have no Cholesky factor."""

from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import SuperLU, splu

from .arrays import Array, Sparse, scale_rows, unit_scale
from .blocks import SparseBlocks
from .parallel import parallel_map


class LU:
    """The factors of each block, whose sizes are `entries`."""

    def __init__(self, blocks: SparseBlocks) -> None:
        self._dtype = np.result_type(blocks.matrix.dtype, float)
        # With a unit diagonal, a jump in the coefficient cannot provoke pivoting.
        self._scale = unit_scale(blocks.matrix)
        scaled = SparseBlocks(_scaled(blocks.matrix, self._scale), blocks.offsets)
        filled = np.flatnonzero(np.diff(blocks.offsets)).tolist()
        self._spans = [slice(*span) for span in pairwise(np.unique(blocks.offsets).tolist())]
        self._factors = parallel_map(lambda block: _lu(scaled[block], pivot_threshold=0.01), filled)
        self.entries = [int(factor.nnz) for factor in self._factors]

    def __call__(self, rhs: Array) -> Array:
        result = scale_rows(self._scale, rhs).astype(self._dtype, copy=False)

        def substitute(span: slice, factor: "SuperLU[np.float64 | np.complex128]") -> None:
            if result[span].any():
                result[span] = factor.solve(result[span])

        parallel_map(substitute, self._spans, self._factors)
        return scale_rows(self._scale, result)


def negative_eigenvalues(matrix: Sparse) -> int | None:
    """How many eigenvalues of a symmetric matrix are negative, by Sylvester's law of inertia.

    None if elimination down the diagonal breaks down.
    """
    try:
        factor = _lu(_scaled(matrix, unit_scale(matrix)), pivot_threshold=0.0)
    except np.linalg.LinAlgError:
        return None
    if not np.array_equal(factor.perm_r, factor.perm_c):
        return None
    return int(np.count_nonzero(factor.U.diagonal() < 0))


def _scaled(matrix: Sparse, scale: Array) -> Sparse:
    """diag(scale) A diag(scale), with the stored zeros that keep the ordering good."""
    values = matrix.data * np.repeat(scale, np.diff(matrix.indptr)) * scale[matrix.indices]
    return sp.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def _lu(matrix: Sparse, pivot_threshold: float) -> "SuperLU[np.float64 | np.complex128]":
    try:
        return splu(
            matrix.tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=pivot_threshold,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        if "singular" not in str(error):
            raise MemoryError(str(error)) from None
        raise np.linalg.LinAlgError(f"a matrix of order {matrix.shape[0]} is singular") from None
