"""Fekete points on the triangle: those that maximise the Vandermonde determinant."""

import functools
import json
from itertools import permutations
from pathlib import Path

import numpy as np

from ....solvers.algebra import Array, lobatto
from .triangle import boundary_nodes, dubiner

# The determinant has many local maxima. tools/fekete.py searches them, and stores a rough start
# near the highest, so that every machine climbs the same one.
STARTS = Path(__file__).with_name("fekete_starts.json")


class Ascent:
    """Gauss-Lobatto sides, and inner points that have the triangle's symmetries.

    The variables are the logarithms of the barycentric coordinates of one point in each orbit.
    The gradient of log |det V| for point k is that of its own Lagrange polynomial there: Taylor,
    Wingate and Vincent, SIAM J. Numer. Anal. 38 (2000) 1707-1720.
    """

    def __init__(self, degree: int) -> None:
        self._degree, line = degree, lobatto(degree)
        self.boundary = boundary_nodes(line[1:-1])
        self._on_boundary = dubiner(degree, self.boundary)[0]
        lattice = [(i, j, degree - i - j) for i in range(1, degree) for j in range(1, degree - i)]
        orbits = sorted({tuple(sorted(index)) for index in lattice})
        # Each point's coordinates are those of its orbit, in some order; equal ones stay equal.
        self._slots = np.array(
            [
                [3 * number + orbit.index(entry) for entry in index]
                for number, orbit in enumerate(orbits)
                for index in sorted(set(permutations(orbit)))
            ]
        )
        values = line[np.array(orbits)]
        # The grid of Blyth and Pozrikidis, IMA J. Appl. Math. 71 (2006).
        self.regular_grid = np.log(values + (1 - values.sum(axis=1, keepdims=True)) / 3).ravel()

    def inner_points(self, variables: Array) -> Array:
        positive = np.exp(variables[self._slots])
        return np.asarray(positive / positive.sum(axis=1, keepdims=True))

    def climb(self, start: Array, accuracy: float = 1e-8) -> tuple[float, Array]:
        """log |det V| at the nearest maximum, and the variables there."""
        from scipy.optimize import minimize

        # A first step of unit length would jump to another maximum.
        options = {"gtol": accuracy, "hess_inv0": 1e-3 * np.eye(len(start))}
        best = minimize(self._descent, start, jac=True, method="BFGS", options=options)  # type: ignore[call-overload]
        return -float(best.fun), best.x

    def _descent(self, variables: Array) -> tuple[float, Array]:
        points = self.inner_points(variables)
        values, *derivatives = dubiner(self._degree, points)
        vandermonde = np.vstack([values, self._on_boundary])
        lagrange = np.linalg.inv(vandermonde)[:, : len(points)].T
        slopes = np.column_stack([0 * points[:, 0], *((d * lagrange).sum(1) for d in derivatives)])
        chained = points * (slopes - (points * slopes).sum(axis=1, keepdims=True))
        gradient = np.bincount(self._slots.ravel(), chained.ravel(), len(variables))
        return -float(np.linalg.slogdet(vandermonde)[1]), -gradient


@functools.cache
def fekete_points(degree: int) -> Array:
    """Barycentric points: the corners, those on the sides, and the inner ones."""
    if degree < 3:
        return boundary_nodes(lobatto(degree)[1:-1])
    ascent = Ascent(degree)
    _, variables = ascent.climb(np.array(json.loads(STARTS.read_text())[str(degree)]))
    return np.vstack([ascent.boundary, ascent.inner_points(variables)])
