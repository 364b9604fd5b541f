"""Unrestarted GMRES."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import solve_triangular

from ..algebra.arrays import EPSILON, Apply, Array, identity, norm
from ..algebra.lapack import lapack_routine
from ..clock import paused
from .steps import Breakdown, Step


def gmres(
    operator: Apply, preconditioner: Apply, residual: Array, project: Apply
) -> Iterator[Step]:
    """Right-preconditioned GMRES in its flexible form: Saad, SIAM J. Sci. Comput. 14 (1993).

    For a fixed preconditioner the iterates are those of plain GMRES; keeping the preconditioned
    vectors lets the true residual follow the recurrence further. Classical Gram-Schmidt is done
    twice, which is as stable as the modified kind and runs in BLAS.
    """
    givens = lapack_routine("lartg", residual)
    basis, directions = _Rows(residual), _Rows(residual)
    columns: list[Array] = []
    rotations: list[tuple[float, complex]] = []
    reduced: list[complex] = [norm(residual)]
    vector = residual / reduced[0]
    direction_of_residual = vector

    def iterate() -> Array:
        triangle = np.zeros((len(columns), len(columns)), residual.dtype)
        triangle.T[np.tril_indices(len(columns))] = np.concatenate(columns)
        return np.asarray(solve_triangular(triangle, np.array(reduced[:-1])) @ directions.array)

    while True:
        basis.append(vector)
        direction = preconditioner(vector)
        vector = project(operator(direction))
        scale, heights = norm(vector), np.zeros(len(basis.array), residual.dtype)
        for _ in range(2):
            overlap = (basis.array @ vector.conj()).conj()
            vector = vector - overlap @ basis.array
            heights += overlap
        length, column = norm(vector), heights.tolist()
        for row, (cosine, sine) in enumerate(rotations):
            upper, lower = column[row : row + 2]
            column[row] = cosine * upper + sine * lower
            column[row + 1] = cosine * lower - sine.conjugate() * upper
        cosine, sine, column[-1] = givens(column[-1], length)
        if abs(column[-1]) <= EPSILON**2 * scale:
            raise Breakdown("GMRES broke down: the preconditioned operator is singular")
        directions.append(direction)
        columns.append(np.array(column))
        rotations.append((cosine, sine))
        reduced[-1:] = cosine * reduced[-1], -sine.conjugate() * reduced[-1]
        vector = vector / (length or 1.0)
        direction_of_residual = cosine * vector - sine * direction_of_residual
        yield Step(reduced[-1] * direction_of_residual, iterate)
        if length == 0:
            return


def left_gmres(
    operator: Apply, preconditioner: Apply, residual: Array, project: Apply
) -> Iterator[Step]:
    """GMRES on M A e = M r. Its recurrence lacks the plain residual, which is computed paused."""
    start = preconditioner(residual)
    if not norm(start):
        raise Breakdown("GMRES broke down: the preconditioner is singular")
    for step in gmres(lambda v: preconditioner(operator(v)), identity, start, identity):
        with paused():
            plain = project(residual - operator(step.iterate()))
        yield Step(plain, step.iterate)


class _Rows:
    """Vectors as the rows of one array, which doubles when it is full."""

    def __init__(self, like: Array) -> None:
        self._store = np.empty((32, len(like)), like.dtype)
        self.array = self._store[:0]

    def append(self, vector: Array) -> None:
        count = len(self.array)
        if count == len(self._store):
            self._store = np.empty((2 * count, len(vector)), self._store.dtype)
            self._store[:count] = self.array
        self._store[count] = vector
        self.array = self._store[: count + 1]
