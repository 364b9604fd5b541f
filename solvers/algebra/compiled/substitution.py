"""Solving with the factors of `numeric`."""

from ..arrays import Array
from .lanes import LANES, as_lanes
from .native import Pointer, at, inlined, kernel, zero
from .symbolic import BELOW, FIRST, ROWS, VALUES, WIDTH


@inlined
def forward(fronts: Array, rows: Array, values: Pointer, x: Pointer, local: Pointer) -> None:
    """x becomes L⁻¹ x. `local` has room for one front's part of it."""
    for front in range(len(fronts)):
        first, width, below = fronts[front, FIRST], fronts[front, WIDTH], fronts[front, BELOW]
        own, panel = at(rows, fronts[front, ROWS]), at(values, fronts[front, VALUES])
        height = width + below
        if width == 1:
            value = x[first] = x[first] * panel[0]
            for i in range(below):
                x[own[i]] -= value * panel[i + 1]
            continue
        for i in range(width):
            local[i] = x[first + i]
        for i in range(width, height):
            local[i] = zero(x)
        for j in range(0, width - 1, 2):
            one, two = at(panel, j * height), at(panel, (j + 1) * height)
            a = x[first + j] = local[j] * one[j]
            b = x[first + j + 1] = (local[j + 1] - a * one[j + 1]) * two[j + 1]
            for i in range(j + 2, height):
                local[i] = local[i] - a * one[i] - b * two[i]
        one, a = at(panel, (width - 1) * height), zero(x)
        if width % 2:
            a = x[first + width - 1] = local[width - 1] * one[width - 1]
        for i in range(below):
            x[own[i]] += local[width + i] - a * one[width + i]


@inlined
def backward(fronts: Array, rows: Array, values: Pointer, x: Pointer, local: Pointer) -> None:
    """x becomes L⁻ᵀ x, if it is zero at the kept unknowns."""
    for front in range(len(fronts) - 1, -1, -1):
        first, width, below = fronts[front, FIRST], fronts[front, WIDTH], fronts[front, BELOW]
        own, panel = at(rows, fronts[front, ROWS]), at(values, fronts[front, VALUES])
        height = width + below
        one, a = at(panel, (width - 1) * height), x[first + width - 1]
        for i in range(below):
            value = local[width + i] = x[own[i]]
            a -= value * one[width + i]
        if width % 2:
            local[width - 1] = x[first + width - 1] = a * one[width - 1]
        for j in range(width - 2 - width % 2, -1, -2):
            one, two = at(panel, j * height), at(panel, (j + 1) * height)
            a, b = x[first + j], x[first + j + 1]
            for i in range(j + 2, height):
                a -= local[i] * one[i]
                b -= local[i] * two[i]
            b = local[j + 1] = x[first + j + 1] = b * two[j + 1]
            local[j] = x[first + j] = (a - b * one[j + 1]) * one[j]


@inlined
def _substitute(
    fronts: Array, rows: Array, values: Pointer, sizes: tuple[int, int, int, int], x: Pointer
) -> None:
    count, total, upper, signs = sizes
    forward(fronts, rows, values, x, at(x, total))
    for i in range(count):
        x[i] *= values[signs + i]
    for i in range(count, total):
        x[i] = zero(x)
    backward(fronts, rows, at(values, upper), x, at(x, total))


@inlined
def _gather(order: Array, source: Pointer, stride: int, work: Pointer, lanes: int) -> bool:
    """Whether there is anything but zeros."""
    is_filled = False
    for i in range(len(order)):
        work[i * lanes] = source[order[i] * stride]
        is_filled |= work[i * lanes] != 0
    return is_filled


@inlined
def _scatter(order: Array, target: Pointer, stride: int, work: Pointer, lanes: int) -> None:
    for i in range(len(order)):
        target[order[i] * stride] = work[i * lanes]


# Each kernel solves for the columns of `rhs`, in which the k-th block begins at the row starts[k].
# `sizes` are the eliminated unknowns and all of them, and where U and S begin in a block's values.
SIGNATURE = (
    "void(i8[:, ::1], i4[::1], i8[::1], UniTuple(i8, 4), T[:, ::1], i8[::1], T[:, ::1], T[:, ::1],"
    " T[::1])"
)
REAL = SIGNATURE.replace("T[", "f8[")


@kernel(SIGNATURE)
def solve(
    fronts: Array,
    rows: Array,
    order: Array,
    sizes: tuple[int, int, int, int],
    factors: Array,
    starts: Array,
    rhs: Array,
    result: Array,
    work: Array,
) -> None:
    columns, x = rhs.shape[1], at(work, 0)
    for block in range(len(starts)):
        for first in range(starts[block] * columns, (starts[block] + 1) * columns):
            if _gather(order, at(rhs, first), columns, x, 1):
                _substitute(fronts, rows, at(factors, block * factors.shape[1]), sizes, x)
            _scatter(order, at(result, first), columns, x, 1)


@kernel(REAL)
def solve_columns_together(
    fronts: Array,
    rows: Array,
    order: Array,
    sizes: tuple[int, int, int, int],
    factors: Array,
    starts: Array,
    rhs: Array,
    result: Array,
    work: Array,
) -> None:
    columns, x = rhs.shape[1], at(work, 0)
    for block in range(len(starts)):
        for column in range(0, columns, LANES):
            first, used, is_filled = starts[block] * columns + column, columns - column, False
            for lane in range(min(LANES, used)):
                is_filled |= _gather(order, at(rhs, first + lane), columns, at(x, lane), LANES)
            if is_filled:
                _substitute(fronts, rows, at(factors, block * factors.shape[1]), sizes, as_lanes(x))
            for lane in range(min(LANES, used)):
                _scatter(order, at(result, first + lane), columns, at(x, lane), LANES)


@kernel(REAL)
def solve_blocks_together(
    fronts: Array,
    rows: Array,
    order: Array,
    sizes: tuple[int, int, int, int],
    factors: Array,
    starts: Array,
    rhs: Array,
    result: Array,
    work: Array,
) -> None:
    """A row of `factors` has the values of four blocks in turns."""
    columns, x = rhs.shape[1], at(work, 0)
    for group in range(len(factors)):
        values, own = as_lanes(at(factors, group * factors.shape[1])), at(starts, LANES * group)
        for column in range(columns):
            is_filled = False
            for lane in range(LANES):
                source = at(rhs, own[lane] * columns + column)
                is_filled |= _gather(order, source, columns, at(x, lane), LANES)
            if is_filled:
                _substitute(fronts, rows, values, sizes, as_lanes(x))
            for lane in range(LANES):
                _scatter(
                    order, at(result, own[lane] * columns + column), columns, at(x, lane), LANES
                )
