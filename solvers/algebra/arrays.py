"""Array types, and helpers for ragged data."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Sparse: TypeAlias = sp.csr_array
Apply: TypeAlias = Callable[[Array], Array]

EPSILON = float(np.finfo(float).eps)


def identity(vector: Array) -> Array:
    return vector


def norm(vector: Array) -> float:
    return float(np.sqrt(np.vdot(vector, vector).real))


def offsets_of(sizes: Array | Sequence[int]) -> Array:
    """Where each of the pieces of these sizes starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def labels_of(offsets: Array) -> Array:
    """The number of the piece at each position."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def sparse(values: Array | float, rows: Array, columns: Array, shape: tuple[int, int]) -> Sparse:
    """A matrix from its entries; duplicates add up, and zeros stay in the pattern."""
    index = np.int32 if max(*shape, len(rows)) < 2**31 else np.int64
    where = (rows.astype(index, copy=False), columns.astype(index, copy=False))
    return sp.csr_array((np.broadcast_to(values, rows.shape), where), shape=shape)


def selection(indices: Array, size: int) -> Sparse:
    """The matrix R with R x = x[indices]."""
    return sparse(1.0, np.arange(len(indices)), indices, (len(indices), size))


def diagonal(values: Array) -> Sparse:
    return sp.diags_array(values, shape=(len(values), len(values)), format="csr")


def joined(blocks: Any) -> Sparse:
    """A matrix from rows of blocks, in which None is zero."""
    return sp.csr_array(sp.block_array(blocks))


def pattern(matrix: Any) -> Sparse:
    """A one at each stored entry, with sorted columns."""
    result = sp.csr_array(matrix).sorted_indices()
    return sp.csr_array((np.ones(result.nnz), result.indices, result.indptr), shape=result.shape)


def unit_scale(matrix: Array | Sparse) -> Array:
    """The vector s for which diag(s) A diag(s) has a diagonal of modulus 1, or 0."""
    size = np.abs(matrix.diagonal())
    return np.asarray(1 / np.sqrt(np.where(size > 0, size, 1.0)))


def scale_rows(scale: Array, vectors: Array) -> Array:
    """diag(scale) times a vector, or times each column."""
    return np.asarray((scale * vectors.T).T)
