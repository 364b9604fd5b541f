"""Local solves: the one place where sparse matrices are factorised."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from .arrays import Array, Sparse, scale_rows, sparse, unit_scale
from .blocks import DenseBlocks, SparseBlocks

# Right-hand sides solved together: more would spill out of the processor's cache.
BATCH = 32


class Factorization:
    """The inverse of a sparse matrix, or of each block of a block-diagonal one.

    Call it on a vector, or on the columns of a dense matrix.
    """

    def __init__(self, matrix: Sparse | SparseBlocks) -> None:
        if not isinstance(matrix, SparseBlocks):
            matrix = SparseBlocks(sp.csr_array(matrix), np.array([0, matrix.shape[0]]))
        self._dtype = np.result_type(matrix.matrix.dtype, float)
        # With a unit diagonal, a jump in the coefficient cannot provoke pivoting.
        self._scale = unit_scale(matrix.matrix)
        scaled = SparseBlocks(_scaled(matrix.matrix, self._scale), matrix.offsets)
        self._factors = {
            block: (slice(start, stop), _lu(scaled[block], pivot_threshold=0.01))
            for block, (start, stop) in enumerate(pairwise(matrix.offsets.tolist()))
            if stop > start
        }

    def __call__(self, rhs: Array) -> Array:
        if np.iscomplexobj(rhs) and self._dtype.kind != "c":
            return np.asarray(self(rhs.real) + 1j * self(rhs.imag))
        result = scale_rows(self._scale, rhs).astype(self._dtype, copy=False)
        for span, factor in self._factors.values():
            result[span] = factor.solve(result[span])
        return scale_rows(self._scale, result)

    def solve_sparse(self, rhs: Sparse) -> Sparse:
        """A⁻¹ B, where each block solves only for the columns of B that reach it."""
        values, rows, columns = [np.zeros(0, self._dtype)], [np.zeros(0, int)], [np.zeros(0, int)]
        for block, (span, _) in self._factors.items():
            for batch, solved in self._solve_columns(block, rhs[span]):
                values.append(solved.ravel())
                rows.append(np.repeat(np.arange(span.start, span.stop), len(batch)))
                columns.append(np.tile(batch, len(solved)))
        entries = np.concatenate(values), np.concatenate(rows), np.concatenate(columns)
        return sparse(*entries, rhs.shape)

    def _solve_columns(self, block: int, rhs: Sparse) -> Iterator[tuple[Array, Array]]:
        """One block's solutions for the columns that are not empty, a batch at a time."""
        if not rhs.nnz:
            return
        span, factor = self._factors[block]
        scale = self._scale[span, None]
        used, column = np.unique(rhs.indices, return_inverse=True)
        packed = sp.csr_array((rhs.data, column, rhs.indptr), (rhs.shape[0], len(used))).tocsc()
        for start in range(0, len(used), BATCH):
            batch = slice(start, start + BATCH)
            yield used[batch], scale * factor.solve(scale * packed[:, batch].toarray())


def condense(blocks: SparseBlocks, keep: Array) -> tuple[Factorization, DenseBlocks]:
    """A_ii⁻¹ and the Schur complement A_kk - A_ki A_ii⁻¹ A_ik of each block.

    k stands for the unknowns where the mask `keep` is true, and i for the rest.
    """
    interior = Factorization(blocks.restricted(~keep))
    complements = []
    for block, (start, stop) in enumerate(pairwise(blocks.offsets.tolist())):
        matrix, kept = blocks[block], keep[start:stop]
        rows = matrix[kept]
        complement, outward = rows[:, kept].toarray(), rows[:, ~kept]
        for batch, solved in interior._solve_columns(block, matrix[~kept][:, kept]):
            complement[:, batch] -= outward @ solved
        complements.append(complement)
    return interior, DenseBlocks(complements)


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


def _lu(matrix: Sparse, pivot_threshold: float) -> Any:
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
