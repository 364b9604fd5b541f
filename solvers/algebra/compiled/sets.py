"""Submatrices on, and sums over, many sets of unknowns."""

from ..arrays import Array
from .native import at, kernel


@kernel("i8(i8[::1], i4[::1], i8[::1], i8[::1], i4[::1], i8[::1], i4[::1], i8[::1])")
def select(
    indptr: Array,
    indices: Array,
    members: Array,
    offsets: Array,
    place: Array,
    new_indptr: Array,
    new_indices: Array,
    entries: Array,
) -> int:
    """Fill the block-diagonal pattern, with the numbers of its `entries`, and return their count.

    `place` has -1 for each unknown.
    """
    count, columns, position = 0, at(indices, 0), at(place, 0)
    for block in range(len(offsets) - 1):
        for row in range(offsets[block], offsets[block + 1]):
            position[members[row]] = row
        for row in range(offsets[block], offsets[block + 1]):
            for entry in range(indptr[members[row]], indptr[members[row] + 1]):
                if position[columns[entry]] >= 0:
                    new_indices[count], entries[count] = position[columns[entry]], entry
                    count += 1
            new_indptr[row + 1] = count
        for row in range(offsets[block], offsets[block + 1]):
            position[members[row]] = -1
    return count


@kernel("void(i8[::1], T[::1], T[::1])")
def add_up(members: Array, stacked: Array, total: Array) -> None:
    sums = at(total, 0)
    for position in range(len(members)):
        sums[members[position]] += stacked[position]


@kernel("void(T[:, ::1], i8[::1], i8, T[:, ::1])")
def take_minor(matrix: Array, positions: Array, offset: int, minor: Array) -> None:
    """The rows and columns at the `positions`, less the `offset`."""
    for i in range(len(positions)):
        row = at(matrix, (positions[i] - offset) * len(matrix) - offset)
        for j in range(len(positions)):
            minor[i, j] = row[positions[j]]
