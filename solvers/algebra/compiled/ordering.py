"""An order of elimination by approximate minimum degree.

Amestoy, Davis and Duff, SIAM J. Matrix Anal. Appl. 17 (1996) 886-905. An eliminated variable
becomes an *element*: the clique of its neighbours.
"""

import numpy as np

from ..arrays import Array
from .native import inlined, kernel

# Columns of the table of nodes.
# START, LENGTH, ELEMENTS: its list in the pool, which begins with so many elements.
# WEIGHT: the unknowns that a variable stands for; 0 once it is gone.
# SIZE: the weight of an element's variables; 0 once another has absorbed it.
# OUTSIDE: the part of that outside the newest element; or of a variable, its degree.
# MEMBER, LAST: the chain of the unknowns that a variable stands for.
# BUCKET, NEXT, PREVIOUS: its place in the buckets.
START, LENGTH, ELEMENTS, WEIGHT, SIZE, OUTSIDE, MARK, SEEN = range(8)
MEMBER, LAST, BUCKET, NEXT, PREVIOUS, HASH, ALIKE, KEPT = range(8, 16)
# Variables of one element are compared if the sums of their neighbours agree modulo this.
HASHES = 4096


@inlined
def _queue(nodes: Array, buckets: Array, node: int, degree: int) -> None:
    head = nodes[node, NEXT] = buckets[degree]
    nodes[node, BUCKET], nodes[node, PREVIOUS], buckets[degree] = degree, -1, node
    nodes[head, PREVIOUS] = node  # -1 is a spare row


@inlined
def _unqueue(nodes: Array, buckets: Array, node: int) -> None:
    before, after = nodes[node, PREVIOUS], nodes[node, NEXT]
    nodes[after, PREVIOUS], nodes[before, NEXT] = before, after
    if before < 0:
        buckets[nodes[node, BUCKET]] = after


@inlined
def _join(nodes: Array, node: int, other: int) -> None:
    """The other is eliminated right after this one."""
    nodes[nodes[node, LAST], MEMBER], nodes[node, LAST] = other, nodes[other, LAST]
    nodes[other, WEIGHT] = 0


@inlined
def _append(nodes: Array, node: int, order: Array, done: int) -> int:
    while node >= 0:
        order[done] = node
        node, done = nodes[node, MEMBER], done + 1
    return done


@inlined
def _new_element(nodes: Array, pool: Array, buckets: Array, pivot: int, end: int) -> int:
    """Write the pivot's neighbours at the `end` of the pool, and return the new end."""
    start, first, size = nodes[pivot, START], end, 0
    elements, nodes[pivot, WEIGHT] = nodes[pivot, ELEMENTS], 0
    for k in range(elements + 1):
        low, high = start + elements, start + nodes[pivot, LENGTH]
        if k < elements:
            element = pool[start + k]
            low = nodes[element, START]
            high = low + nodes[element, LENGTH] * (nodes[element, SIZE] > 0)
            nodes[element, SIZE] = 0
        for place in range(low, high):
            node = pool[place]
            if nodes[node, WEIGHT] and nodes[node, MARK] != pivot:
                nodes[node, MARK], pool[end] = pivot, node
                end, size = end + 1, size + nodes[node, WEIGHT]
                if not nodes[node, KEPT]:
                    _unqueue(nodes, buckets, node)
    nodes[pivot, START], nodes[pivot, LENGTH], nodes[pivot, SIZE] = first, end - first, size
    return end


@inlined
def _prune(nodes: Array, pool: Array, node: int, pivot: int) -> int:
    """Replace what the new element covers by that element. It returns the degree outside of it."""
    start = end = nodes[node, START]
    variables, degree, total = start + nodes[node, ELEMENTS], 0, 0
    for place in range(start, variables):
        element = pool[place]
        if nodes[element, SIZE] and nodes[element, OUTSIDE]:
            pool[end], end = element, end + 1
            degree, total = degree + nodes[element, OUTSIDE], total + element
        else:
            nodes[element, SIZE] = 0
    split = end
    for place in range(variables, start + nodes[node, LENGTH]):
        other = pool[place]
        if nodes[other, WEIGHT] and nodes[other, MARK] != pivot:
            pool[end], end = other, end + 1
            degree, total = degree + nodes[other, WEIGHT], total + other
    pool[end] = pool[split]
    pool[split] = pivot
    nodes[node, ELEMENTS], nodes[node, LENGTH] = split - start + 1, end - start + 1
    nodes[node, HASH] = total % HASHES
    return degree


@inlined
def _merge_alike(nodes: Array, pool: Array, owners: Array, node: int) -> None:
    """Join the variables of one hash that have the same neighbours."""
    while node >= 0:
        start, length, other = nodes[node, START], nodes[node, LENGTH], nodes[node, ALIKE]
        if other >= 0 and nodes[node, WEIGHT]:
            for place in range(start, start + length):
                owners[pool[place]] = node
            while other >= 0:
                same = nodes[other, WEIGHT] > 0 and nodes[other, LENGTH] == length
                same &= nodes[other, KEPT] == nodes[node, KEPT]
                for place in range(nodes[other, START], nodes[other, START] + length * same):
                    same &= owners[pool[place]] == node
                if same:
                    nodes[node, WEIGHT] += nodes[other, WEIGHT]
                    _join(nodes, node, other)
                other = nodes[other, ALIKE]
            for place in range(start, start + length):
                owners[pool[place]] = -1
        node = nodes[node, ALIKE]


@inlined
def _requeue(nodes: Array, pool: Array, buckets: Array, pivot: int, least: int) -> int:
    """Queue the new element's variables by their degrees, and return the least."""
    start = end = nodes[pivot, START]
    for place in range(start, start + nodes[pivot, LENGTH]):
        node = pool[place]
        weight = nodes[node, WEIGHT]
        if weight > 0:
            pool[end], end = node, end + 1
            clique = nodes[pivot, SIZE] - weight
            degree = nodes[node, OUTSIDE] = min(nodes[node, OUTSIDE] + clique, len(nodes) - 1)
            if not nodes[node, KEPT]:
                _queue(nodes, buckets, node, degree)
                least = min(least, degree)
    nodes[pivot, LENGTH] = end - start
    return least


@kernel("i8[::1](i4[::1], i4[::1], b1[::1])", allocates=True)
def minimum_degree(indptr: Array, indices: Array, keep: Array) -> Array:
    """The unknowns that are not kept, in order, for a symmetric pattern."""
    count, end = len(keep), 0
    nodes, pool = np.empty((count + 1, 16), np.int32), np.empty(2 * len(indices) + count, np.int32)
    buckets, hashes, owners = np.full(count + 1, -1), np.full(HASHES, -1), np.full(count, -1)
    # A dense row would be searched at every step. It comes last anyway.
    dense = 16 + int(10 * np.sqrt(count))
    for node in range(count - 1, -1, -1):
        start, is_sparse = end, indptr[node + 1] - indptr[node] < dense
        for entry in range(indptr[node], indptr[node + 1] * is_sparse):
            pool[end] = indices[entry]
            end += indices[entry] != node
        row = nodes[node]
        row[START], row[LENGTH], row[ELEMENTS], row[WEIGHT] = start, end - start, 0, is_sparse
        row[SIZE], row[OUTSIDE], row[MARK], row[SEEN] = 0, end - start, -1, -1
        row[MEMBER], row[LAST], row[KEPT] = -1, node, keep[node]
        if not keep[node]:
            _queue(nodes, buckets, node, end - start if is_sparse else count)

    order, done, least = np.empty(count, np.int64), 0, 0
    while least < len(buckets):
        pivot = buckets[least]
        if pivot < 0:
            least += 1
            continue
        _unqueue(nodes, buckets, pivot)
        if end + count > len(pool):
            larger = np.empty(2 * len(pool), np.int32)
            for place in range(end):
                larger[place] = pool[place]
            pool = larger
        first, end = end, _new_element(nodes, pool, buckets, pivot, end)
        for place in range(first, end):
            node = pool[place]
            for own in range(nodes[node, START], nodes[node, START] + nodes[node, ELEMENTS]):
                element = pool[own]
                if nodes[element, SEEN] != pivot:
                    nodes[element, SEEN], nodes[element, OUTSIDE] = pivot, nodes[element, SIZE]
                nodes[element, OUTSIDE] -= nodes[node, WEIGHT]
        for place in range(first, end):
            node = pool[place]
            degree = _prune(nodes, pool, node, pivot)
            if degree or nodes[node, KEPT]:
                nodes[node, OUTSIDE] = min(nodes[node, OUTSIDE], degree)
                nodes[node, ALIKE], hashes[nodes[node, HASH]] = hashes[nodes[node, HASH]], node
            else:
                nodes[pivot, SIZE] -= nodes[node, WEIGHT]
                _join(nodes, pivot, node)
        for place in range(first, end):
            own = nodes[pool[place], HASH]
            _merge_alike(nodes, pool, owners, hashes[own])
            hashes[own] = -1
        least = _requeue(nodes, pool, buckets, pivot, least)
        end = first + nodes[pivot, LENGTH]
        done = _append(nodes, pivot, order, done)
    return order[:done]
