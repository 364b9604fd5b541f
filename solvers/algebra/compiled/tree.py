"""The elimination tree, and the sizes of the factor's columns.

Liu, SIAM J. Matrix Anal. Appl. 11 (1990) 134-172; Gilbert, Ng and Peyton, ibid. 15 (1994)
1075-1091.
"""

import numpy as np

from ..arrays import Array
from .native import inlined, kernel


@inlined
def invert(order: Array, place: Array) -> None:
    for k in range(len(order)):
        place[order[k]] = k


@kernel("i8[::1](i4[::1], i4[::1], i8[::1], i8)", allocates=True)
def postordered_tree(indptr: Array, indices: Array, order: Array, count: int) -> Array:
    """Reorder the first `count` so that each subtree is a run. A root's parent is `count`."""
    place, parent, ancestor = np.full(len(order), 0), np.full(count, count), np.full(count, count)
    invert(order, place)
    for row in range(count):
        for entry in range(indptr[order[row]], indptr[order[row] + 1]):
            column = place[indices[entry]]
            while column < row:
                following, ancestor[column] = ancestor[column], row
                if following == count:
                    parent[column] = row
                column = following
    size, end = np.full(count + 1, 1), np.full(count + 1, count)
    for node in range(count):
        size[parent[node]] += size[node]
    position, reordered = np.full(count + 1, count), np.full(count, 0)
    for node in range(count - 1, -1, -1):
        position[node] = end[node] = end[parent[node]] - 1
        end[parent[node]] -= size[node]
        reordered[position[node]] = position[parent[node]]
    for unknown in range(len(order)):
        if place[unknown] < count:
            order[position[place[unknown]]] = unknown
    return reordered


@kernel("i8[::1](i4[::1], i4[::1], i8[::1], i8[::1])", allocates=True)
def column_counts(indptr: Array, indices: Array, order: Array, parent: Array) -> Array:
    """The entries below the diagonal in each column of L, for a tree in postorder.

    Row i of L is a subtree. It adds 1 at each of its entries in A, and takes 1 away where two that
    follow each other meet, and at i. A column's count is the sum over its own subtree.
    """
    count, place, latest = len(parent), np.full(len(order), 0), np.full(len(order), -1)
    invert(order, place)
    below, ancestor = np.full(count + 1, 0), np.arange(count + 1)
    for column in range(count):
        below[column] -= latest[column] >= 0
        for entry in range(indptr[order[column]], indptr[order[column] + 1]):
            row = place[indices[entry]]
            if row <= column:
                continue
            below[column] += 1
            meeting, latest[row] = latest[row], column
            if meeting >= 0:
                while ancestor[meeting] != meeting:
                    ancestor[meeting] = ancestor[ancestor[meeting]]
                    meeting = ancestor[meeting]
                below[meeting] -= 1
        ancestor[column] = parent[column]
        below[parent[column]] += below[column]
    return below[:count]
