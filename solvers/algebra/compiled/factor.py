"""The factors of all blocks of a matrix."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...meter import Account
from ..arrays import Array, Sparse, double_type, labels_of, offsets_of, sparse
from ..blocks import SparseBlocks
from ..parallel import parallel_map
from . import substitution
from .lanes import LANES, aligned
from .numeric import factorise, is_symmetric
from .symbolic import Pattern, Structure, analyse

# Blocks of one pattern go to the kernels in batches of about this many unknowns.
BATCH_UNKNOWNS = 20_000
# Up to so many values, blocks are solved for four at a time. Four larger ones would not stay in the
# cache between the forward and the backward substitution.
MAX_INTERLEAVED = 400_000
# With fewer values in a batch, switching between threads costs more than its solve.
MIN_THREADED = 200_000


@dataclass(frozen=True, eq=False)
class Batch:
    """Blocks of one structure. `order` and `starts` number the eliminated unknowns alone."""

    structure: Structure
    sides: int
    order: Array
    starts: Array
    factors: Array

    def solve(self, rhs: Array, result: Array) -> None:
        own, solve, lanes = self.structure, substitution.solve, 1
        if len(self.factors) < len(self.starts):
            solve, lanes = substitution.solve_blocks_together, LANES
        elif rhs.shape[1] > 1 and rhs.dtype.kind == "f":
            solve, lanes = substitution.solve_columns_together, LANES
        sizes = own.eliminated, len(own.order), (self.sides - 1) * own.size, self.sides * own.size
        work = (aligned if lanes > 1 else np.zeros)(2 * lanes * len(own.order), rhs.dtype)
        solve(own.fronts, own.rows, self.order, sizes, self.factors, self.starts, rhs, result, work)


class Multifrontal:
    """A_ii = L S Uᵀ, and `complements` A_kk - A_ki A_ii⁻¹ A_ik, for the mask `keep`.

    For each block: the size of its factors in `entries`; whether it is `definite`, real and
    symmetric; and whether it has `failed` at a zero pivot.
    """

    def __init__(self, blocks: SparseBlocks, keep: Array) -> None:
        self.dtype = double_type(blocks.matrix.data)
        self._keep, self._offsets = keep, blocks.offsets
        self._starts = offsets_of(~keep)[blocks.offsets]
        matrix = blocks.matrix
        if not matrix.has_canonical_format:
            matrix = matrix.copy()
            matrix.sum_duplicates()
        if (groups := self._analysed(matrix)) is None:
            groups = self._analysed(matrix := _with_symmetric_pattern(matrix))
        if groups is None:
            raise ValueError("the matrix has an entry outside its blocks")
        data = np.require(matrix.data, self.dtype, ["C", "W"])
        self._data = [data[a:b] for a, b in pairwise(matrix.indptr[blocks.offsets].tolist())]
        self.complements = [np.zeros((0, 0))] * len(blocks)
        self.entries = [0] * len(blocks)
        self.definite, self.failed = np.zeros((2, len(blocks)), bool)
        tasks = [task for group in groups for task in _tasks(*group, self.dtype)]
        with (account := Account("local")):
            self.batches = parallel_map(lambda task: self._factorised(*task), tasks)
        account.weigh(self.entries)
        self._has_large_batches = sum(self.entries) > MIN_THREADED * len(tasks)
        del self._data

    def _analysed(self, matrix: Sparse) -> list[tuple[Structure, list[int]]] | None:
        patterns, late = defaultdict(list), (matrix.diagonal() == 0) & ~self._keep
        for block, (start, stop) in enumerate(pairwise(self._offsets.tolist())):
            rows = matrix.indptr[start : stop + 1]
            indices = matrix.indices[rows[0] : rows[-1]] - start
            graph = (part.astype(np.int32, copy=False) for part in (rows - rows[0], indices))
            parts = *graph, self._keep[start:stop], late[start:stop]
            patterns[Pattern(*(part.tobytes() for part in parts))].append(block)
        found = parallel_map(analyse, patterns, map(len, patterns.values()))
        known = [(one, own) for one, own in zip(found, patterns.values(), strict=True) if one]
        return known if len(known) == len(found) else None

    def _factorised(self, own: Structure, members: list[int], lanes: int) -> Batch:
        sides = 2 - all(is_symmetric(self._data[block], own.entries) for block in members)
        length, kept = sides * own.size + own.eliminated, len(own.order) - own.eliminated
        factors = aligned(len(members) * length, self.dtype).reshape(len(members) // lanes, -1)
        stacks, spare = (np.empty((sides, n), self.dtype) for n in (own.workspace, own.panel))
        scratch = stacks, spare.ravel(), np.empty((2, len(own.order)), np.int64)
        for row, group in zip(factors, np.reshape(members, (-1, lanes)).tolist(), strict=True):
            several = np.zeros((lanes, length)) if lanes > 1 else row[None]
            for block, values in zip(group, several, strict=True):
                schur, given = np.zeros((sides, kept, kept), self.dtype), self._data[block]
                shape = own.fronts, own.rows, own.entries, own.size
                self.failed[block] = not factorise(given, *shape, values, schur, *scratch)
                self.complements[block] = schur[0] if sides == 1 else schur[1].copy()
                self.entries[block] = sides * own.size
                if sides == 1 and self.dtype.kind == "f":
                    self.definite[block] = values[own.size :].min(initial=1) > 0
            if lanes > 1:
                np.stack(list(several), axis=1, out=row.reshape(length, lanes))
        rank = np.cumsum(~self._keep[slice(*self._offsets[members[0] : members[0] + 2])]) - 1
        return Batch(own, sides, rank[own.order[: own.eliminated]], self._starts[members], factors)

    def __call__(self, rhs: Array) -> Array:
        columns = np.require(rhs, self.dtype, ["C", "W"]).reshape(
            len(rhs), int(np.prod(rhs.shape[1:]))
        )
        result = np.empty_like(columns)
        each = parallel_map if self._has_large_batches else map
        list(each(lambda batch: batch.solve(columns, result), self.batches))
        return result.reshape(rhs.shape)


def _tasks(
    structure: Structure, members: list[int], dtype: np.dtype[np.generic]
) -> list[tuple[Structure, list[int], int]]:
    """Batches of the `members`, each with the number of them that are solved for at a time."""
    is_small = dtype.kind == "f" and 0 < structure.size <= MAX_INTERLEAVED
    split = len(members) // LANES * LANES if is_small else 0
    step = BATCH_UNKNOWNS // (len(structure.order) + 1) + 1
    return [
        (structure, own[k : k + step * lanes], lanes)
        for own, lanes in ((members[:split], LANES), (members[split:], 1))
        for k in range(0, len(own), step * lanes)
    ]


def _with_symmetric_pattern(matrix: Sparse) -> Sparse:
    """With stored zeros across the diagonal from each entry, and on it."""
    rows, every = labels_of(matrix.indptr), np.arange(matrix.shape[0])
    values = np.concatenate([matrix.data, np.zeros(matrix.nnz + len(every))])
    both = np.r_[rows, matrix.indices, every], np.r_[matrix.indices, rows, every]
    return sparse(values, *both, matrix.shape)
