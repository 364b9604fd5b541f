"""The factors of all blocks of a matrix."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...meter import Account
from ..arrays import Array, offsets_of
from ..blocks import SparseBlocks
from ..parallel import parallel_map
from .numeric import factorise, solve
from .symbolic import Structure, analyse

# Blocks of one pattern go to the kernels in batches of about this many unknowns.
BATCH_UNKNOWNS = 20_000


class NotDefinite(Exception):
    """A block is not symmetric and positive definite."""


@dataclass(frozen=True, eq=False)
class _Batch:
    """`order` and `starts` number the eliminated unknowns alone."""

    structure: Structure
    order: Array
    starts: Array
    factors: Array


class Cholesky:
    """A_ii = L Lᵀ, and `complements` A_kk - A_ki A_ii⁻¹ A_ik, for the mask `keep`.

    `entries` has the size of each block's factor.
    """

    def __init__(self, blocks: SparseBlocks, keep: Array) -> None:
        matrix = blocks.matrix
        if not matrix.has_canonical_format:
            matrix = matrix.copy()
            matrix.sum_duplicates()
        entries = np.require(matrix.data, float, ["C", "W"])
        spans = list(pairwise(matrix.indptr[blocks.offsets].tolist()))
        patterns = defaultdict(list)
        for block, (start, stop) in enumerate(pairwise(blocks.offsets.tolist())):
            indptr = matrix.indptr[start : stop + 1] - spans[block][0]
            indices = matrix.indices[slice(*spans[block])] - start
            parts = indptr.astype(np.int32), indices.astype(np.int32), keep[start:stop]
            patterns[tuple(part.tobytes() for part in parts)].append(block)
        starts = offsets_of(~keep)[blocks.offsets]
        self.complements = [np.zeros((0, 0))] * len(blocks)

        def factorised(structure: Structure, members: list[int]) -> _Batch:
            order, fronts, rows, target, mirror, pivot, count, size, workspace = structure
            factors = np.zeros((len(members), size))
            for block, values in zip(members, factors, strict=True):
                schur = self.complements[block] = np.zeros((len(order) - count,) * 2)
                own = entries[slice(*spans[block])]
                if not factorise(
                    own, fronts, rows, target, mirror, pivot, count, workspace, values, schur
                ):
                    raise NotDefinite
            rank = np.cumsum(~keep[slice(*blocks.offsets[members[0] : members[0] + 2])]) - 1
            return _Batch(structure, rank[order[:count]], starts[members], factors)

        structures: list[Structure] = []
        batches = []
        analysed = parallel_map(lambda pattern: analyse(*pattern), patterns)
        for structure, members in zip(analysed, patterns.values(), strict=True):
            if structure is None:
                raise NotDefinite
            step = BATCH_UNKNOWNS // (len(structure.order) + 1) + 1
            batches += [members[k : k + step] for k in range(0, len(members), step)]
            structures += [structure] * (len(batches) - len(structures))
        self.entries = [
            s.size for s, members in zip(structures, batches, strict=True) for _ in members
        ]
        with Account("local").weigh(self.entries):
            self._batches = parallel_map(factorised, structures, batches)

    def __call__(self, rhs: Array) -> Array:
        result = np.array(rhs.T, float, order="C", ndmin=2)

        def substitute(batch: _Batch) -> None:
            structure = batch.structure
            kept = len(structure.order) - structure.eliminated
            fronts, rows = structure.fronts, structure.rows
            solve(fronts, rows, batch.order, kept, batch.factors, batch.starts, result)

        parallel_map(substitute, self._batches)
        return result.T.reshape(rhs.shape)
