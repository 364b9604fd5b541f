"""Lanczos steps for L⁻¹ M L⁻ᵀ, with full reorthogonalisation."""

import numpy as np

from ..arrays import Array
from .native import PLAIN, TRANSPOSED, Pointer, at, gemv, inlined, kernel
from .substitution import backward, forward


@inlined
def _orthogonalise(basis: Pointer, count: int, size: int, x: Pointer, overlaps: Pointer) -> float:
    """Against `count` vectors. It returns the length of what is left."""
    if count:
        gemv((TRANSPOSED, size, count, 1.0, basis, size, x, 1, 0.0, overlaps, 1))
        gemv((PLAIN, size, count, -1.0, basis, size, overlaps, 1, 1.0, x, 1))
    total = 0.0
    for i in range(size):
        total += x[i] * x[i]
    return float(np.sqrt(total))


@kernel(
    "i8(i8[:, ::1], i4[::1], f8[::1], Tuple((i4[::1], i4[::1], f8[::1])), i8[::1], f8[:, ::1],"
    " f8[:, ::1], i8, i8, f8[::1])"
)
def extend(
    fronts: Array,
    rows: Array,
    factor: Array,
    mass: tuple[Array, Array, Array],
    order: Array,
    basis: Array,
    tridiagonal: Array,
    start: int,
    stop: int,
    work: Array,
) -> int:
    """Add the rows after `start` to the `basis`, up to `stop` or until its space is invariant.

    It returns the last. Row k of `tridiagonal` gets the entries (k, k) and (k + 1, k). The columns
    of M are numbered like L, and its rows are found by their `order`.
    """
    (indptr, indices, data), size = mass, basis.shape[1]
    x, local, columns, entries = at(work, 0), at(work, size), at(indices, 0), at(data, 0)
    for step in range(start, stop):
        own, new = at(basis, step * size), at(basis, (step + 1) * size)
        for i in range(size):
            x[i] = own[i]
        backward(fronts, rows, at(factor, 0), x, local)
        for i in range(size):
            total = 0.0
            for entry in range(indptr[order[i]], indptr[order[i] + 1]):
                total += entries[entry] * x[columns[entry]]
            new[i] = total
        forward(fronts, rows, at(factor, 0), new, local)
        recent = min(step + 1, 2)
        before = _orthogonalise(at(own, (1 - recent) * size), recent, size, new, local)
        tridiagonal[step, 0] = local[recent - 1]
        length = _orthogonalise(at(basis, 0), step + 1, size, new, local)
        if length < before / 2:
            length = _orthogonalise(at(basis, 0), step + 1, size, new, local)
        tridiagonal[step, 1] = length
        if not length > 1e-13 * tridiagonal[step, 0]:
            return step + 1
        for i in range(size):
            new[i] /= length
    return stop


@kernel("void(i8[:, ::1], i4[::1], f8[::1], f8[:, ::1], f8[::1])")
def transform_back(fronts: Array, rows: Array, factor: Array, vectors: Array, work: Array) -> None:
    """Each row y becomes L⁻ᵀ y."""
    for row in range(len(vectors)):
        backward(fronts, rows, at(factor, 0), at(vectors, row * vectors.shape[1]), at(work, 0))
