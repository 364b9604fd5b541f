"""SuperLU, for the matrices that need pivoting."""

from itertools import pairwise

import numpy as np
from scipy.sparse.linalg import SuperLU, splu

from .arrays import Array, Sparse, scale_rows, scaled, unit_scale
from .blocks import SparseBlocks
from .parallel import parallel_map


class LU:
    """The factors of each block, whose sizes are `entries`."""

    def __init__(self, blocks: SparseBlocks) -> None:
        self._dtype = np.result_type(blocks.matrix.dtype, float)
        # With a unit diagonal, a jump in the coefficient cannot provoke pivoting.
        self._scale = unit_scale(blocks.matrix)
        unit = SparseBlocks(scaled(blocks.matrix, self._scale), blocks.offsets)
        filled = np.flatnonzero(np.diff(blocks.offsets)).tolist()
        self._spans = [slice(*span) for span in pairwise(np.unique(blocks.offsets).tolist())]
        self._factors = parallel_map(lambda block: _lu(unit[block]), filled)
        self.entries = [int(factor.nnz) for factor in self._factors]

    def __call__(self, rhs: Array) -> Array:
        result = scale_rows(self._scale, rhs).astype(self._dtype, copy=False)

        def substitute(span: slice, factor: "SuperLU[np.float64 | np.complex128]") -> None:
            if result[span].any():
                result[span] = factor.solve(result[span])

        parallel_map(substitute, self._spans, self._factors)
        return scale_rows(self._scale, result)


def _lu(matrix: Sparse) -> "SuperLU[np.float64 | np.complex128]":
    try:
        return splu(
            matrix.tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.01,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        if "singular" not in str(error):
            raise MemoryError(str(error)) from None
        raise np.linalg.LinAlgError(f"a matrix of order {matrix.shape[0]} is singular") from None
