"""The structure of a Cholesky factor, which all blocks of one pattern share.

Davis, Direct Methods for Sparse Linear Systems (2006), chapter 4, and Ashcraft and Grimes,
ACM Trans. Math. Softw. 15 (1989) 291-309, for the relaxed supernodes.
"""

import functools
from typing import NamedTuple

import numpy as np
import pymetis
import scipy.sparse as sp

from ..arrays import Array
from .native import kernel

# Columns of `Structure.fronts`.
FIRST, WIDTH, BELOW, ROWS, VALUES, PARENT, UPDATE, CHILD, SIBLING = range(9)


class Structure(NamedTuple):
    """A front is a run of columns of L with the same rows below them, stored as one dense panel.

    order: the unknowns as they are eliminated, and then those that are kept.
    fronts: for each, its first column, width and count of rows below; where its rows, panel and
        update matrix are stored; and its place in the tree, with -1 for none.
    target: where each entry of the matrix goes, in L or beyond it in the Schur complement.
    mirror, pivot: for each entry, that across the diagonal, and that on the diagonal in its row.
    """

    order: Array
    fronts: Array
    rows: Array
    target: Array
    mirror: Array
    pivot: Array
    eliminated: int
    size: int
    workspace: int


@functools.lru_cache(maxsize=128)
def analyse(indptr_bytes: bytes, indices_bytes: bytes, keep_bytes: bytes) -> Structure | None:
    """For a pattern with sorted rows and a mask of kept unknowns; None unless it is symmetric,
    with a full diagonal."""
    indptr, indices = (np.frombuffer(b, np.int32).copy() for b in (indptr_bytes, indices_bytes))
    keep = np.frombuffer(keep_bytes, bool)
    mirror = _mirror(indptr, indices)
    on_diagonal = np.flatnonzero(mirror == np.arange(len(mirror))).astype(np.int32)
    if len(mirror) != len(indices) or len(on_diagonal) != len(keep):
        return None
    pivot = np.repeat(on_diagonal, np.diff(indptr))
    inner = np.flatnonzero(~keep)
    graph = sp.csr_array((np.ones(len(indices), bool), indices, indptr), (len(keep), len(keep)))
    graph = graph[inner][:, inner] if keep.any() else graph.copy()
    graph.data = graph.indices != np.repeat(np.arange(len(inner)), np.diff(graph.indptr))
    graph.eliminate_zeros()
    dissection = _dissection(*(a.astype(np.int64).tobytes() for a in (graph.indptr, graph.indices)))
    order = np.concatenate([inner[dissection], np.flatnonzero(keep)])
    order[: len(inner)] = order[_postorder(_tree(indptr, indices, order, len(inner))[0])]
    fronts, size, workspace = _fronts(*_tree(indptr, indices, order, len(inner)))
    rows, target = _rows(indptr, indices, order, fronts, len(inner), size)
    return Structure(order, fronts, rows, target, mirror, pivot, len(inner), size, workspace)


@functools.lru_cache(maxsize=128)
def _dissection(starts: bytes, neighbours: bytes) -> Array:
    graph = pymetis.CSRAdjacency(*(np.frombuffer(b, np.int64) for b in (starts, neighbours)))
    if not neighbours:
        return np.arange(len(graph.adj_starts) - 1)
    return np.asarray(pymetis.nested_dissection(graph)[0])


@kernel("i4[::1](i4[::1], i4[::1])")
def _mirror(indptr: Array, indices: Array) -> Array:
    mirror, following = np.empty_like(indices), indptr.copy()
    for row in range(len(indptr) - 1):
        for entry in range(indptr[row], indptr[row + 1]):
            column = indices[entry]
            if following[column] == indptr[column + 1] or indices[following[column]] != row:
                return mirror[:0]
            mirror[entry] = following[column]
            following[column] += 1
    return mirror


@kernel()
def _inverse(order: Array) -> Array:
    place = np.empty_like(order)
    for k in range(len(order)):
        place[order[k]] = k
    return place


@kernel("UniTuple(i8[::1], 2)(i4[::1], i4[::1], i8[::1], i8)")
def _tree(indptr: Array, indices: Array, order: Array, count: int) -> tuple[Array, Array]:
    """Each column's parent, or `count` for a root, and its entries below the diagonal."""
    place = _inverse(order)
    parent, below, seen = np.full(count, count), np.full(count, 0), np.full(count, -1)
    for row in range(len(order)):
        for entry in range(indptr[order[row]], indptr[order[row] + 1]):
            column = place[indices[entry]]
            while column < min(row, count) and seen[column] != row:
                seen[column] = row
                below[column] += 1
                parent[column] = min(parent[column], row)
                column = parent[column]
    return parent, below


@kernel("i8[::1](i8[::1])")
def _postorder(parent: Array) -> Array:
    count = len(parent)
    size, end = np.full(count + 1, 1), np.full(count + 1, count)
    for node in range(count):
        size[parent[node]] += size[node]
    order = np.empty_like(parent)
    for node in range(count - 1, -1, -1):
        end[node] = end[parent[node]] - 1
        end[parent[node]] -= size[node]
        order[end[node]] = node
    return order


@kernel("Tuple((i8[:, ::1], i8, i8))(i8[::1], i8[::1])")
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


@kernel("Tuple((i4[::1], i8[::1]))(i4[::1], i4[::1], i8[::1], i8[:, ::1], i8, i8)")
def _rows(
    indptr: Array, indices: Array, order: Array, fronts: Array, count: int, size: int
) -> tuple[Array, Array]:
    """The rows below each front, in rising order, and the target of each entry."""
    place, front_of = _inverse(order), np.full(count, 0)
    stored = 0
    for front in range(len(fronts)):
        front_of[fronts[front, FIRST] : fronts[front, FIRST] + fronts[front, WIDTH]] = front
        stored += fronts[front, BELOW]
    rows, filled = np.empty(stored, np.int32), np.full(len(fronts), 0)
    target, seen = np.full(len(indices), -1), np.full(len(fronts), -1)
    for row in range(len(order)):
        for entry in range(indptr[order[row]], indptr[order[row] + 1]):
            column = place[indices[entry]]
            if column >= count and row >= count:
                target[entry] = size + (column - count) * (len(order) - count) + row - count
            if column >= count or column > row:
                continue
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
            target[entry] = fronts[own, VALUES] + (column - first) * height + within
    return rows, target
