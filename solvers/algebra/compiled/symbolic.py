"""The structure of the factors, which all blocks of one pattern share.

Davis, Direct Methods for Sparse Linear Systems (2006), chapter 4, and Ashcraft and Grimes,
ACM Trans. Math. Softw. 15 (1989) 291-309, for the relaxed supernodes.
"""

import functools
from typing import NamedTuple

import numpy as np
import pymetis
import scipy.sparse as sp

from ..arrays import Array, labels_of
from .native import kernel
from .ordering import minimum_degree
from .tree import column_counts, invert, postordered_tree

# Columns of `Structure.fronts`.
FIRST, WIDTH, BELOW, ROWS, VALUES, PARENT, UPDATE, CHILD, SIBLING = range(9)
# In multiplications of a factorisation: the cost of an entry of L in some fifteen solves, and what
# METIS must be able to save for each unknown and entry of the block, to be worth its time.
SOLVES, METIS_PER_UNKNOWN, METIS_PER_ENTRY = 500, 100_000, 1000


class Pattern(NamedTuple):
    """Of a block with sorted rows, as bytes, so that equal ones can be found.

    keep: the mask of the unknowns that are not eliminated.
    late: the mask of those with a zero on the diagonal.
    """

    indptr: bytes
    indices: bytes
    keep: bytes
    late: bytes


class Structure(NamedTuple):
    """A front is a run of columns of L with the same rows below them, stored as one dense panel.

    order: the unknowns as they are eliminated, and then those that are kept.
    fronts: for each, its first column, width and count of rows below; where its rows, panel and
        update matrix are stored; and its place in the tree, with -1 for none.
    entries: for each on or below the diagonal, its number; that of its mirror image; its place in
        L, or beyond L in the Schur complement; and the numbers of its two diagonal entries.
    size, workspace, panel: the values in L, in all update matrices at once, and in a front.
    """

    order: Array
    fronts: Array
    rows: Array
    entries: Array
    eliminated: int
    size: int
    workspace: int
    panel: int


SOURCE, MIRROR, TARGET, ROW_PIVOT, COLUMN_PIVOT = range(5)


@functools.lru_cache(maxsize=4)
def analyse(pattern: Pattern, copies: int = 1) -> Structure | None:
    """None unless the pattern is symmetric, with a full diagonal. So many `copies` share it."""
    indptr, indices = (np.frombuffer(part, np.int32).copy() for part in pattern[:2])
    keep, late = (np.frombuffer(part, bool).copy() for part in pattern[2:])
    mirror, diagonal = _mirror(indptr, indices)
    if len(mirror) != len(indices) or diagonal.min(initial=0) < 0:
        return None

    def tree(inner: Array) -> tuple[float, Array, Array, Array]:
        order = np.concatenate([inner, np.flatnonzero(keep)])
        if late.any():
            order = _postponed(indptr, indices, order, keep, late)
        parent = postordered_tree(indptr, indices, order, len(inner))
        below = column_counts(indptr, indices, order, parent)
        return float(below @ (below / 2 + SOLVES)), order, parent, below

    best = tree(minimum_degree(indptr, indices, keep))
    if copies * best[0] > METIS_PER_UNKNOWN * len(keep) + METIS_PER_ENTRY * len(indices):
        best = min(best, tree(_dissection(indptr, indices, keep)), key=lambda one: one[0])
    _, order, parent, below = best
    fronts, size, workspace = _fronts(parent, below)
    rows, entries = _rows(indptr, indices, mirror, diagonal, order, fronts, len(parent), size)
    panel = (fronts[:, WIDTH] * (fronts[:, WIDTH] + fronts[:, BELOW])).max(initial=0)
    return Structure(order, fronts, rows, entries, len(parent), size, workspace, int(panel))


def _dissection(indptr: Array, indices: Array, keep: Array) -> Array:
    inner = np.flatnonzero(~keep)
    graph = sp.csr_array((indices != labels_of(indptr), indices, indptr), copy=True)
    graph = graph[inner][:, inner] if keep.any() else graph
    graph.eliminate_zeros()
    if not graph.nnz:
        return inner
    arrays = (part.astype(np.int64) for part in (graph.indptr, graph.indices))
    return np.asarray(inner[pymetis.nested_dissection(pymetis.CSRAdjacency(*arrays))[0]])


def _postponed(indptr: Array, indices: Array, order: Array, keep: Array, late: Array) -> Array:
    """A constraint's multiplier has a pivot once its neighbours have been eliminated."""
    place = np.argsort(order).astype(float)
    latest = np.maximum.reduceat(np.where(keep | late, -1, place)[indices], indptr[:-1])
    return np.argsort(np.where(late, np.maximum(place, latest + 0.5), place), kind="stable")


@kernel("UniTuple(i4[::1], 2)(i4[::1], i4[::1])", allocates=True)
def _mirror(indptr: Array, indices: Array) -> tuple[Array, Array]:
    """For each entry the one across the diagonal, or none for any; and each row's diagonal one."""
    mirror, following = np.empty_like(indices), indptr.copy()
    diagonal = np.full(len(indptr) - 1, -1, np.int32)
    for row in range(len(indptr) - 1):
        for entry in range(indptr[row], indptr[row + 1]):
            column = indices[entry]
            if not 0 <= column < len(diagonal):
                return mirror[:0], diagonal
            if following[column] == indptr[column + 1] or indices[following[column]] != row:
                return mirror[:0], diagonal
            mirror[entry] = following[column]
            following[column] += 1
            if column == row:
                diagonal[row] = entry
    return mirror, diagonal


@kernel("Tuple((i8[:, ::1], i8, i8))(i8[::1], i8[::1])", allocates=True)
def _fronts(parent: Array, below: Array) -> tuple[Array, int, int]:
    """Join columns while few zeros come in, and lay out the storage."""
    count = len(parent)
    from_end, lasts = np.full(count + 1, -1), np.full(count + 1, -1)
    total, column, entries = 0, count - 1, 0
    while column >= 0:
        first, own = column, below[column] + 1
        while first and parent[first - 1] == first and below[first - 1] == below[first] + 1:
            first -= 1
            own += below[first] + 1
        last = lasts[max(total - 1, 0)]
        width = last - first + 1
        stored = width * (width + 1) // 2 + width * below[last]
        zeros = 0.3 if width <= 8 else 0.15 if width <= 32 else 0.05
        if parent[column] > last or entries + own < (1 - zeros) * stored:
            lasts[total], total, entries = column, total + 1, 0
        entries += own
        from_end[first : column + 1] = total - 1
        column = first - 1

    fronts = np.full((total, 9), -1)
    for front in range(total - 1, -1, -1):
        last, previous = lasts[total - 1 - front], lasts[total - front]
        fronts[front, FIRST], fronts[front, WIDTH] = previous + 1, last - previous
        fronts[front, BELOW], fronts[front, UPDATE] = below[last], 0
        if parent[last] < count:
            above = fronts[front, PARENT] = total - 1 - from_end[parent[last]]
            fronts[front, SIBLING], fronts[above, CHILD] = fronts[above, CHILD], front
            fronts[front, UPDATE] = 1 - fronts[above, UPDATE]
    # A front and its children keep their updates on two stacks, from the two ends of one array.
    rows, size, workspace, tops = 0, 0, 0, np.full(2, 0)
    for front in range(total):
        width, height, side = fronts[front, WIDTH], fronts[front, BELOW], fronts[front, UPDATE]
        fronts[front, ROWS], fronts[front, VALUES] = rows, size
        rows, size = rows + height, size + width * (width + height)
        fronts[front, UPDATE] = -tops[1] - height**2 if side else tops[0]
        tops[side] += height**2
        workspace = max(workspace, tops[0] + tops[1])
        child = fronts[front, CHILD]
        while child >= 0:
            tops[1 - side] -= fronts[child, BELOW] ** 2
            child = fronts[child, SIBLING]
        if fronts[front, PARENT] < 0:
            tops[side] -= height**2
    for front in range(total):
        fronts[front, UPDATE] += workspace * (fronts[front, UPDATE] < 0)
    return fronts, size, workspace


@kernel(
    "Tuple((i4[::1], i8[:, ::1]))(i4[::1], i4[::1], i4[::1], i4[::1], i8[::1], i8[:, ::1], i8, i8)",
    allocates=True,
)
def _rows(
    indptr: Array,
    indices: Array,
    mirror: Array,
    diagonal: Array,
    order: Array,
    fronts: Array,
    count: int,
    size: int,
) -> tuple[Array, Array]:
    """The rows below each front, in rising order, and `Structure.entries`."""
    place, front_of, stored, found = np.full(len(order), 0), np.full(count, 0), 0, 0
    invert(order, place)
    for front in range(len(fronts)):
        front_of[fronts[front, FIRST] : fronts[front, FIRST] + fronts[front, WIDTH]] = front
        stored += fronts[front, BELOW]
    rows, filled = np.empty(stored, np.int32), np.full(len(fronts), 0)
    entries, seen = np.full(((len(indices) + len(order)) // 2, 5), 0), np.full(len(fronts), -1)
    for row in range(len(order)):
        for entry in range(indptr[order[row]], indptr[order[row] + 1]):
            column = place[indices[entry]]
            if column > row:
                continue
            target = size + (column - count) * (len(order) - count) + row - count
            if column < count:
                front = own = front_of[column]
                while front >= 0 and seen[front] != row:
                    if row < fronts[front, FIRST] + fronts[front, WIDTH]:
                        break
                    seen[front], rows[fronts[front, ROWS] + filled[front]] = row, row
                    filled[front] += 1
                    front = fronts[front, PARENT]
                first, width = fronts[own, FIRST], fronts[own, WIDTH]
                within = row - first if row < first + width else width + filled[own] - 1
                height = width + fronts[own, BELOW]
                target = fronts[own, VALUES] + (column - first) * height + within
            entries[found, SOURCE], entries[found, MIRROR] = entry, mirror[entry]
            entries[found, TARGET], entries[found, ROW_PIVOT] = target, diagonal[order[row]]
            entries[found, COLUMN_PIVOT], found = diagonal[indices[entry]], found + 1
    return rows, entries
