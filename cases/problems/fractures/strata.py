"""The cells of each dimension: rock, fractures, their intersections, and where those meet."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ....meshes import Mesh
from ....solvers.algebra import Array


@dataclass(frozen=True, eq=False)
class Stratum:
    """Simplices of one dimension. Face k of a cell is that opposite its corner k.

    cells: their points, in rising order.
    faces: a number for each face of each cell, equal where cells meet.
    below: the cell of the next stratum that lies on each face, or -1.
    """

    points: Array
    cells: Array
    permeability: Array
    aperture: Array
    parts: Array
    faces: Array
    below: Array

    @property
    def dim(self) -> int:
        return int(self.cells.shape[1] - 1)

    @property
    def codim(self) -> int:
        return int(self.points.shape[1] - self.dim)

    @cached_property
    def corners(self) -> Array:
        return np.asarray(self.points[self.cells])

    @cached_property
    def measure(self) -> Array:
        return measure(self.corners)

    @cached_property
    def gradients(self) -> Array:
        """Of the barycentric coordinates, within each cell: (cells, corners, axes)."""
        sides = self.corners[:, 1:] - self.corners[:, :1]
        rest = np.linalg.solve(sides @ sides.transpose(0, 2, 1), sides)
        return np.concatenate([-rest.sum(axis=1, keepdims=True), rest], axis=1)

    @cached_property
    def conductance(self) -> Array:
        """The permeability times the cross-section."""
        return np.asarray(self.permeability * self.aperture**self.codim)

    def locate(self, points: Array) -> tuple[Array, Array]:
        """The cell that holds each point, and the point's barycentric coordinates in it."""
        centres = self.corners.mean(axis=1)
        ranks = list(range(1, min(len(centres), 8 * self.dim + 1) + 1))
        near = np.asarray(KDTree(centres).query(points, ranks)[1])
        offsets = points[:, None] - centres[near]
        weights = np.einsum("pnka,pna->pnk", self.gradients[near], offsets) + 1 / (self.dim + 1)
        off = np.linalg.norm(
            np.einsum("pnk,pnka->pna", weights, self.corners[near]) - points[:, None], axis=2
        )
        best = (weights.min(axis=2) - 1e6 * off / np.ptp(self.points)).argmax(axis=1)
        return near[range(len(points)), best], weights[range(len(points)), best]


def measure(corners: Array) -> Array:
    sides = corners[:, 1:] - corners[:, :1]
    gram = np.linalg.det(sides @ sides.transpose(0, 2, 1))
    return np.asarray(np.sqrt(gram) / math.factorial(sides.shape[1]))


def others(count: int) -> Array:
    """For each corner, the other ones."""
    return np.array([np.delete(np.arange(count), k) for k in range(count)])


def stratify(
    mesh: Mesh, parts: Array, rock: Array, permeability: Array, aperture: Array
) -> list[Stratum]:
    """From the rock down. The last two arrays hold a value for each fracture.

    Cells of different fractures, or more than two, meet in an intersection. Its permeability is
    the harmonic mean of the least and the largest round it. A cell joins the subdomain of the
    first cell above it.
    """
    assert mesh.sides is not None
    cells, labels = np.sort(mesh.cells, axis=1), np.zeros(len(mesh.cells), int)
    k, width, strata = rock, np.ones(len(rock)), []
    while len(cells):
        count = cells.shape[1]
        if count == 1:
            strata.append(
                Stratum(mesh.points, cells, k, width, parts, cells, np.full_like(cells, -1))
            )
            break
        listed = cells[:, others(count)].reshape(-1, count - 1)
        marked = np.sort(mesh.sides[:, :-1], axis=1) if not strata else listed[:0]
        distinct, first, face = _unique_rows(np.vstack([listed, marked]))
        face, on_fracture = face[: len(listed)], face[len(listed) :]
        owner = np.repeat(np.arange(len(cells)), count)
        if strata:
            least, most = _range(face, labels[owner])
            cut = np.flatnonzero((least < most) | (np.bincount(face) > 2))
            low, high = _range(face, k[owner])
            lower = (
                np.unique((least * len(cells) + most)[cut], return_inverse=True)[1],
                (2 / (1 / low + 1 / high))[cut],
                _range(face, width[owner])[1][cut],
            )
        else:
            cut, number = on_fracture, mesh.sides[:, -1]
            lower = number, permeability[number], aperture[number]
        below = np.full(len(distinct), -1)
        below[cut] = np.arange(len(cut))
        face = face.reshape(cells.shape)
        strata.append(Stratum(mesh.points, cells, k, width, parts, face, below[face]))
        cells, parts, (labels, k, width) = distinct[cut], parts[owner[first[cut]]], lower
    return strata


def _unique_rows(rows: Array) -> tuple[Array, Array, Array]:
    """As np.unique along the rows, but far quicker."""
    key = np.zeros(len(rows), np.int64)
    for column in rows.T:
        _, first, key = np.unique(key * (rows.max() + 1) + column, True, True)
    return rows[first], first, key


def _range(groups: Array, values: Array) -> tuple[Array, Array]:
    order = np.lexsort((values, groups))
    ends = np.cumsum(np.bincount(groups))
    return values[order][np.r_[0, ends[:-1]]], values[order][ends - 1]
