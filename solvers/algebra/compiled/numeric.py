"""Multifrontal factorisation A = L S Uᵀ without pivoting. Liu, SIAM Rev. 34 (1992) 82-109.

S has ±1 on its diagonal, and L and U have the same diagonal, which is stored as its reciprocal. A
symmetric matrix, also a complex one, has one *side*, U = L, and any other has two. A block's values
are L, then U if it differs, then S. Dense matrices are stored by columns, and only their lower
triangles count: the second side holds the upper ones, transposed.
"""

import numpy as np

from ..arrays import Array
from .native import LOWER, PLAIN, RIGHT, TRANSPOSED, Pointer, at, gemm, inlined, kernel, syrk, trsm
from .symbolic import (
    BELOW,
    CHILD,
    COLUMN_PIVOT,
    FIRST,
    MIRROR,
    PARENT,
    ROW_PIVOT,
    ROWS,
    SIBLING,
    SOURCE,
    TARGET,
    UPDATE,
    VALUES,
    WIDTH,
)

# With fewer multiplications in a front, calling BLAS costs more than it saves.
SMALL_FRONT = 2500
# Columns that are eliminated together, and that are updated together.
PANEL, STRIP = 32, 96
ASYMMETRY = 1e-13


@kernel("b1(T[::1], i8[:, ::1])")
def is_symmetric(data: Array, entries: Array) -> bool:
    """But for rounding, beside the diagonal."""
    for k in range(len(entries)):
        skew = abs(data[entries[k, SOURCE]] - data[entries[k, MIRROR]])
        if skew != 0:
            pivots = abs(data[entries[k, ROW_PIVOT]]) * abs(data[entries[k, COLUMN_PIVOT]])
            if not skew <= ASYMMETRY * np.sqrt(pivots):
                return False
    return True


@inlined
def _eliminate(
    top: Pointer, gap: int, signs: Pointer, width: int, height: int, stride: int
) -> bool:
    """Column by column. The second side is a `gap` after the first, if there is one."""
    for j in range(width):
        for side in range(1 + (gap > 0)):
            column = at(top, side * gap + j * stride)
            for k in range(j):
                earlier = at(top, side * gap + k * stride)
                factor = signs[k] * top[(1 - side) * gap + k * stride + j]
                for i in range(j, height):
                    column[i] -= factor * earlier[i]
        pivot = top[j * stride + j]
        if not 0 < abs(pivot) < np.inf:
            return False
        sign = signs[j] = -1.0 if pivot.real < 0 else 1.0
        root = np.sqrt(sign * pivot)
        for side in range(1 + (gap > 0)):
            column, scale = at(top, side * gap + j * stride), sign / root
            column[j] = root
            for i in range(j + 1, height):
                column[i] *= scale
    return True


@inlined
def _update_small(
    bottom: Pointer, gap: int, signs: Pointer, width: int, below: int, update: Pointer, apart: int
) -> None:
    """The sides of the `update` are so far `apart`."""
    for side in range(1 + (gap > 0)):
        for j in range(width):
            own = at(bottom, side * gap + j * (width + below))
            other = at(bottom, (1 - side) * gap + j * (width + below))
            for k in range(below):
                column, factor = at(update, side * apart + k * below), signs[j] * other[k]
                for i in range(k, below):
                    column[i] -= factor * own[i]


@inlined
def _update_large(
    top: Pointer,
    gap: int,
    signs: Pointer,
    shape: tuple[int, int, int],
    update: Pointer,
    spacing: tuple[int, int],
    spare: Pointer,
) -> None:
    """Solve for the rows below a finished triangle, and subtract their product from `update`."""
    (width, below, stride), (apart, pitch), is_plain = shape, spacing, gap == 0
    for j in range(width):
        is_plain &= signs[j].real > 0
    for side in range(1 + (gap > 0)):
        triangle, rest = at(top, (1 - side) * gap), at(top, side * gap + width)
        trsm((RIGHT, LOWER, TRANSPOSED, PLAIN, below, width, 1.0, triangle, stride, rest, stride))
        for j in range(0 if is_plain else width):
            column, copy = at(rest, j * stride), at(spare, (side * width + j) * below)
            for i in range(below):
                copy[i] = column[i]
                column[i] *= signs[j].real
    if is_plain:
        syrk((LOWER, PLAIN, below, width, -1.0, at(top, width), stride, 1.0, update, pitch))
        return
    for side in range(1 + (gap > 0)):
        other = at(spare, (gap > 0 and side == 0) * width * below)
        for j in range(0, below, STRIP):
            left, right = at(top, side * gap + width + j), at(other, j)
            sizes = (PLAIN, TRANSPOSED, below - j, min(STRIP, below - j), width, -1.0)
            corner = at(update, side * apart + j * pitch + j)
            gemm((*sizes, left, stride, right, below, 1.0, corner, pitch))


@inlined
def _eliminate_front(
    top: Pointer,
    gap: int,
    signs: Pointer,
    width: int,
    below: int,
    update: Pointer,
    apart: int,
    spare: Pointer,
) -> bool:
    height = width + below
    is_small = width * height**2 < SMALL_FRONT
    step = width if is_small else PANEL if width < 8 * PANEL else 3 * PANEL
    for j in range(0, width, step):
        own, count = at(top, j * height + j), min(step, width - j)
        if not _eliminate(own, gap, at(signs, j), count, height if is_small else count, height):
            return False
        if j + count < width:
            shape, rest = (count, width - j - count, height), at(own, count * height + count)
            _update_large(own, gap, at(signs, j), shape, rest, (gap, height), spare)
    if is_small:
        _update_small(at(top, width), gap, signs, width, below, update, apart)
    elif below:
        _update_large(top, gap, signs, (width, below, height), update, (apart, below), spare)
    for j in range(width):
        top[j * height + j] = top[gap + j * height + j] = 1 / top[j * height + j]
    return True


@inlined
def _add_column(column: Pointer, where: Pointer, source: Pointer, start: int, stop: int) -> None:
    if where[stop - 1] - where[start] == stop - 1 - start:
        target = at(column, where[start] - start)
        for i in range(start, stop):
            target[i] += source[i]
    else:
        for i in range(start, stop):
            column[where[i]] += source[i]


@kernel(
    "b1(T[::1], i8[:, ::1], i4[::1], i8[:, ::1], i8, T[::1], T[:, :, ::1], T[:, ::1], T[::1],"
    " i8[:, ::1])"
)
def factorise(
    data: Array,
    fronts: Array,
    rows: Array,
    entries: Array,
    size: int,
    values: Array,
    schur: Array,
    stacks: Array,
    spare: Array,
    numbers: Array,
) -> bool:
    """Fill `values` and the last side of `schur`, which are zero; False at a zero pivot.

    `stacks` holds each side's update matrices, `spare` a panel of each, and `numbers` two for each
    unknown.
    """
    sides, kept, apart = len(schur), schur.shape[1], stacks.shape[1]
    gap, count = (sides - 1) * size, len(values) - sides * size
    position, where = at(numbers, 0), at(numbers, numbers.shape[1])
    for side in range(sides):
        factor, corner = at(values, side * size), at(schur, side * kept * kept - size)
        for k in range(len(entries)):
            target = entries[k, TARGET]
            (factor if target < size else corner)[target] = data[entries[k, SOURCE + side]]

    for front in range(len(fronts)):
        first, width, below = fronts[front, FIRST], fronts[front, WIDTH], fronts[front, BELOW]
        top, own = at(values, fronts[front, VALUES]), at(rows, fronts[front, ROWS])
        update = at(stacks, fronts[front, UPDATE])
        # A root's update mostly has all rows of the Schur complement, and can be made there.
        is_whole = sides == 1 and below == kept and fronts[front, PARENT] < 0
        if is_whole:
            update = at(schur, 0)
        for i in range(width):
            position[first + i] = i
        for j in range(below):
            position[own[j]] = width + j
        for side in range(0 if is_whole else sides):
            for j in range(below):
                column = at(update, side * apart + j * below)
                for i in range(j, below):
                    column[i] = 0
        child = fronts[front, CHILD]
        while child >= 0:
            order, theirs = fronts[child, BELOW], at(rows, fronts[child, ROWS])
            for i in range(order):
                where[i] = position[theirs[i]]
            for side in range(sides):
                for j in range(order):
                    if where[j] < width:
                        column = at(top, side * gap + where[j] * (width + below))
                    else:
                        column = at(update, side * apart + (where[j] - width) * below - width)
                    source = at(stacks, side * apart + fronts[child, UPDATE] + j * order)
                    _add_column(column, where, source, j, order)
            child = fronts[child, SIBLING]
        signs = at(values, sides * size + first)
        if not _eliminate_front(top, gap, signs, width, below, update, apart, at(spare, 0)):
            return False
        for side in range(sides if fronts[front, PARENT] < 0 and not is_whole else 0):
            for j in range(below):
                column = at(schur, (side * kept + own[j] - count) * kept - count)
                _add_column(column, own, at(update, side * apart + j * below), j, below)

    lower, whole = at(schur, 0), at(schur, (sides - 1) * kept * kept)
    for start in range(0, kept, 16):  # in strips, which stay in the cache
        for i in range(start, kept):
            for j in range(start, min(start + 16, i)):
                whole[i * kept + j] = lower[j * kept + i]
    return True
