"""The kernels that factorise and solve. Liu, SIAM Rev. 34 (1992) 82-109.

Dense matrices are stored by columns, and only their lower triangles count. The diagonal of L is
stored as its reciprocal.
"""

import numpy as np

from ..arrays import Array
from .native import Pointer, at, dpotrf, dsyrk, dtrsm, kernel
from .symbolic import BELOW, CHILD, FIRST, PARENT, ROWS, SIBLING, UPDATE, VALUES, WIDTH

# With fewer multiplications in a front, calling BLAS costs more than it saves.
SMALL_FRONT = 2500
ASYMMETRY = 1e-13


@kernel()
def _eliminate_small(values: Array, start: int, width: int, below: int, update: Pointer) -> bool:
    height = width + below
    for j in range(width):
        column = at(values, start + j * height)
        for k in range(j):
            earlier = at(values, start + k * height)
            factor = earlier[j]
            for i in range(j, height):
                column[i] -= factor * earlier[i]
        if not column[j] > 0:
            return False
        scale = column[j] = 1 / np.sqrt(column[j])
        for i in range(j + 1, height):
            column[i] *= scale
        lower = at(values, start + j * height + width)
        for k in range(below):
            factor = lower[k]
            for i in range(k, below):
                update[k * below + i] -= factor * lower[i]
    return True


@kernel()
def _eliminate_large(values: Array, start: int, width: int, below: int, update: Pointer) -> bool:
    letters, sizes, signs = np.empty(4, np.uint8), np.empty(4, np.int32), np.empty(2)
    letters[0], letters[1], letters[2], letters[3] = ord("L"), ord("R"), ord("T"), ord("N")
    sizes[0], sizes[1], sizes[2], signs[0], signs[1] = width, below, width + below, 1, -1
    lower, right, transposed, plain = at(letters, 0), at(letters, 1), at(letters, 2), at(letters, 3)
    w, b, h, one = at(sizes, 0), at(sizes, 1), at(sizes, 2), at(signs, 0)
    top, bottom = at(values, start), at(values, start + width)
    dpotrf(lower, w, top, h, at(sizes, 3))
    if below and not sizes[3]:
        dtrsm(right, lower, transposed, plain, b, w, one, top, h, bottom, h)
        dsyrk(lower, plain, b, w, at(signs, 1), bottom, h, one, update, b)
    for j in range(width):
        top[j * (width + below + 1)] = 1 / top[j * (width + below + 1)]
    # Naming the three arrays here keeps them alive while BLAS holds pointers into them.
    return bool(sizes[3] == 0 and letters[0] > 0 and signs[0] > 0)


@kernel("b1(f8[::1], i8[:, ::1], i4[::1], i8[::1], i4[::1], i4[::1], i8, i8, f8[::1], f8[:, ::1])")
def factorise(
    entries: Array,
    fronts: Array,
    rows: Array,
    target: Array,
    mirror: Array,
    pivot: Array,
    count: int,
    workspace: int,
    values: Array,
    schur: Array,
) -> bool:
    """Fill `values` and `schur`, which are zero; False unless symmetric and definite."""
    kept, corner = len(schur), at(schur, 0)
    for entry in range(len(entries)):
        skew = abs(entries[entry] - entries[mirror[entry]])
        if skew and skew > ASYMMETRY * np.sqrt(
            abs(entries[pivot[entry]] * entries[pivot[mirror[entry]]])
        ):
            return False
        if target[entry] >= len(values):
            corner[target[entry] - len(values)] = entries[entry]
        elif target[entry] >= 0:
            values[target[entry]] = entries[entry]

    stacks = np.empty(workspace)
    position, relative = np.empty(count + kept, np.int32), np.empty(count + kept, np.int32)
    for front in range(len(fronts)):
        width, below, start = fronts[front, WIDTH], fronts[front, BELOW], fronts[front, VALUES]
        own, update = at(rows, fronts[front, ROWS]), at(stacks, fronts[front, UPDATE])
        for i in range(width):
            position[fronts[front, FIRST] + i] = i
        for j in range(below):
            position[own[j]] = width + j
            for i in range(j, below):
                update[j * below + i] = 0
        child, where = fronts[front, CHILD], at(relative, 0)
        while child >= 0:
            order, theirs = fronts[child, BELOW], at(rows, fronts[child, ROWS])
            for i in range(order):
                where[i] = position[theirs[i]]
            for j in range(order):
                source = at(stacks, fronts[child, UPDATE] + j * order)
                if where[j] < width:
                    column = at(values, start + where[j] * (width + below))
                else:
                    column = at(stacks, fronts[front, UPDATE] + (where[j] - width) * below - width)
                for i in range(j, order):
                    column[where[i]] += source[i]
            child = fronts[child, SIBLING]
        if width * (width + below) ** 2 < SMALL_FRONT:
            definite = _eliminate_small(values, start, width, below, update)
        else:
            definite = _eliminate_large(values, start, width, below, update)
        if not definite:
            return False
        for j in range(below if fronts[front, PARENT] < 0 else 0):
            for i in range(j, below):
                corner[(own[j] - count) * kept + own[i] - count] += update[j * below + i]
    for j in range(kept):
        for i in range(j):
            corner[j * kept + i] = corner[i * kept + j]
    return len(stacks) == workspace and len(relative) == count + kept  # which keeps both alive


@kernel()
def _substitute(fronts: Array, rows: Array, values: Array, work: Array, count: int) -> None:
    """L Lᵀ x = b in the first half of `work`; the second holds one front's part of it."""
    x, local = at(work, 0), at(work, len(work) // 2)
    for front in range(len(fronts)):
        first, width, below = fronts[front, FIRST], fronts[front, WIDTH], fronts[front, BELOW]
        own, start = at(rows, fronts[front, ROWS]), fronts[front, VALUES]
        height = width + below
        if width == 1:
            column = at(values, start)
            value = x[first] = x[first] * column[0]
            for i in range(below):
                x[own[i]] -= value * column[i + 1]
            continue
        for i in range(width):
            local[i] = x[first + i]
        for i in range(width, height):
            local[i] = 0
        for j in range(0, width - 1, 2):
            one, two = at(values, start + j * height), at(values, start + (j + 1) * height)
            a = x[first + j] = local[j] * one[j]
            b = x[first + j + 1] = (local[j + 1] - a * one[j + 1]) * two[j + 1]
            for i in range(j + 2, height):
                local[i] -= a * one[i] + b * two[i]
        one, a = at(values, start + (width - 1) * height), 0.0
        if width % 2:
            a = x[first + width - 1] = local[width - 1] * one[width - 1]
        for i in range(below):
            x[own[i]] += local[width + i] - a * one[width + i]
    for i in range(count, len(work) // 2):
        x[i] = 0
    for front in range(len(fronts) - 1, -1, -1):
        first, width, below = fronts[front, FIRST], fronts[front, WIDTH], fronts[front, BELOW]
        own, start = at(rows, fronts[front, ROWS]), fronts[front, VALUES]
        height = width + below
        one, a = at(values, start + (width - 1) * height), x[first + width - 1]
        for i in range(below):
            value = local[width + i] = x[own[i]]
            a -= value * one[width + i]
        if width % 2:
            local[width - 1] = x[first + width - 1] = a * one[width - 1]
        for j in range(width - 2 - width % 2, -1, -2):
            one, two = at(values, start + j * height), at(values, start + (j + 1) * height)
            a, b = x[first + j], x[first + j + 1]
            for i in range(j + 2, height):
                a -= local[i] * one[i]
                b -= local[i] * two[i]
            b = local[j + 1] = x[first + j + 1] = b * two[j + 1]
            local[j] = x[first + j] = (a - b * one[j + 1]) * one[j]


@kernel("void(i8[:, ::1], i4[::1], i8[::1], i8, f8[:, ::1], i8[::1], f8[:, ::1])")
def solve(
    fronts: Array, rows: Array, order: Array, kept: int, factors: Array, starts: Array, rhs: Array
) -> None:
    """Overwrite each row of `rhs`, in which the block of factors[k] begins at starts[k]."""
    work = np.zeros(2 * (len(order) + kept))
    for block in range(len(starts)):
        for vector in range(len(rhs)):
            b, is_zero = at(rhs, vector * rhs.shape[1] + starts[block]), True
            for i in range(len(order)):
                work[i] = b[order[i]]
                is_zero &= work[i] == 0
            if not is_zero:
                _substitute(fronts, rows, factors[block], work, len(order))
                for i in range(len(order)):
                    b[order[i]] = work[i]
