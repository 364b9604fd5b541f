"""Block-diagonal matrices with one block for each subdomain."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from ..meter import Account, count_solves, spread
from .arrays import Array, Sparse, column_count, index_type, labels_of, offsets_of
from .parallel import parallel_map


@dataclass(frozen=True, eq=False)
class SparseBlocks:
    """diag(A_0, A_1, ...) as one sparse matrix; `blocks[i]` is A_i.

    Parameters
    ----------
    matrix : csr_array
        The whole.
    offsets : ndarray
        Where each block starts, and where the last ends.

    Examples
    --------
    >>> SparseBlocks(diagonal(np.arange(1.0, 4)), np.array([0, 2, 3]))[1].toarray()
    array([[3.]])
    """

    matrix: Sparse
    offsets: Array

    def __post_init__(self) -> None:
        if getattr(self.matrix, "format", None) != "csr":
            object.__setattr__(self, "matrix", sp.csr_array(self.matrix))
        if self.matrix.shape != (order := self.offsets[-1], order):
            raise ValueError(
                f"a matrix of shape {self.matrix.shape} is not square of order {order}"
            )

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, block: int) -> Sparse:
        block = range(len(self))[block]
        start, stop = self.offsets[block : block + 2].tolist()
        rows = self.matrix.indptr[start : stop + 1]
        entries = slice(rows[0], rows[-1])
        return sp.csr_array(
            (
                self.matrix.data[entries].copy(),
                self.matrix.indices[entries] - start,
                rows - rows[0],
            ),
            shape=(stop - start, stop - start),
        )

    def __iter__(self) -> Iterator[Sparse]:
        return (self[block] for block in range(len(self)))

    @spread
    def dense(self) -> list[Array]:
        """Each block as an array, which is quicker than one by one if they are small."""
        sizes, matrix = np.diff(self.offsets), self.matrix
        ends, block = offsets_of(sizes**2), labels_of(self.offsets)
        first = self.offsets[block]
        starts = ends[block] + (np.arange(len(block)) - first) * sizes[block] - first
        values = np.zeros(ends[-1], matrix.dtype)
        np.add.at(values, np.repeat(starts, np.diff(matrix.indptr)) + matrix.indices, matrix.data)
        pieces = zip(np.split(values, ends[1:-1]), sizes.tolist(), strict=False)
        return [piece.reshape(size, size) for piece, size in pieces]

    @spread
    def restricted(self, keep: Array) -> "SparseBlocks":
        """The rows and columns where the mask `keep` is true."""
        return SparseBlocks(self.matrix[keep][:, keep], offsets_of(keep)[self.offsets])


def as_blocks(matrix: Sparse | SparseBlocks) -> SparseBlocks:
    if isinstance(matrix, SparseBlocks):
        return matrix
    whole = matrix if isinstance(matrix, Sparse) else sp.csr_array(matrix)
    return SparseBlocks(whole, np.array([0, whole.shape[0]]))


class DenseBlocks:
    """diag(A_0, A_1, ...) for dense blocks, which need not be square.

    Parameters
    ----------
    blocks : iterable of ndarray
        The blocks. `@` applies them all, and `tocsr()` joins them.

    Examples
    --------
    >>> DenseBlocks([np.ones((1, 2)), 2 * np.eye(1)]) @ np.arange(3.0)
    array([1., 4.])
    """

    def __init__(self, blocks: Iterable[Array]) -> None:
        self.blocks = list(blocks)
        self.row_offsets = offsets_of([block.shape[0] for block in self.blocks])
        self.column_offsets = offsets_of([block.shape[1] for block in self.blocks])
        self._account = Account("local").weigh([block.size for block in self.blocks])
        # A square block is a Schur complement or an inverse, and stands for a local solve.
        self._solves = len(self) * np.array_equal(self.row_offsets, self.column_offsets)

    def __len__(self) -> int:
        return len(self.blocks)

    def __getitem__(self, block: int) -> Array:
        return self.blocks[block]

    def __iter__(self) -> Iterator[Array]:
        return iter(self.blocks)

    def __matmul__(self, vectors: Array) -> Array:
        with self._account:
            count_solves(self._solves * column_count(vectors))
            pieces = [vectors[a:b] for a, b in pairwise(self.column_offsets.tolist())]
            # For small blocks, switching between threads costs more than the products.
            is_large = self.blocks[0].size > 20_000
            return np.concatenate(
                list((parallel_map if is_large else map)(np.dot, self.blocks, pieces))
            )

    @spread
    def tocsr(self) -> Sparse:
        block_of_row = labels_of(self.row_offsets)
        widths = np.diff(self.column_offsets)[block_of_row]
        values = np.concatenate([np.zeros(0), *(block.ravel() for block in self.blocks)])
        index = index_type(len(values))
        indptr = offsets_of(widths).astype(index)
        indices = np.repeat(self.column_offsets[block_of_row].astype(index) - indptr[:-1], widths)
        indices += np.arange(len(values), dtype=index)
        return sp.csr_array(
            (values, indices, indptr),
            shape=(int(self.row_offsets[-1]), int(self.column_offsets[-1])),
        )
