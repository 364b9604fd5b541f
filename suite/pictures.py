"""Flat polygons, few enough to store, from which a report draws a case."""

from collections.abc import Mapping

import numpy as np

from ..meshes.mesh import outer_sides
from ..solvers.algebra.arrays import Array
from ..solvers.problem.geometry import Geometry

MAX_POLYGONS = 40_000
PIXELS = 180
# The largest displacement is drawn as this share of the body's size.
EXAGGERATION = 0.05
# The rows point right, up, and to the viewer, who looks at the corner where x, y and z are largest.
_TURN, _TILT = np.radians([35, 25])
VIEW = np.array(
    [
        [-np.sin(_TURN), np.cos(_TURN), 0],
        [-np.cos(_TURN) * np.sin(_TILT), -np.sin(_TURN) * np.sin(_TILT), np.cos(_TILT)],
        [np.cos(_TURN) * np.cos(_TILT), np.sin(_TURN) * np.cos(_TILT), np.sin(_TILT)],
    ]
)


class Canvas:
    """A geometry's polygons in the order of painting, each with its cell and its light."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        if geometry.points.shape[1] == 2:
            points, polygons = geometry.points, geometry.cells
            cell, light = np.arange(len(polygons)), np.ones(len(polygons))
        else:
            points, polygons, cell, light = _cutaway(geometry)
        self._is_mesh = len(polygons) <= MAX_POLYGONS
        if self._is_mesh:
            corners = points[polygons]
        else:
            corners, kept = _pixels(
                sum(points[column] for column in polygons.T) / polygons.shape[1]
            )
            cell, light = cell[kept], light[kept]
        self._points, self._polygons, self._corners = points, polygons, corners
        self._cell, self._light = cell, light

    def sizes(self, values: Array) -> Array:
        """On each polygon, the real part of its cell's value, or the length of several."""
        rows = values.real.reshape(len(self._geometry.cells), -1)[self._cell]
        size = rows[:, 0] if rows.shape[1] == 1 else np.linalg.norm(rows, axis=1)
        return np.asarray(size, np.float32)

    def picture(
        self, solution: Array | None = None, fields: Mapping[str, Array] | None = None
    ) -> dict[str, Array]:
        """The polygons, with their light, subdomain, coefficient and fields."""
        geometry, cell = self._geometry, self._cell
        data = {
            "corners": self._corners.astype(np.float32),
            "is_mesh": np.array(self._is_mesh),
            "light": self._light.astype(np.float16),
            "part": geometry.parts[cell].astype(np.int32),
            "coefficient": geometry.coefficient[cell].astype(float),
        }
        for caption, shapes in geometry.sketches.items():
            seen = shapes[:: len(shapes) // MAX_POLYGONS + 1]
            if seen.shape[2] == 3:
                seen = (seen @ VIEW.T)[np.argsort(seen.mean(axis=1) @ VIEW[2])]
            data[f"sketch {caption}"] = seen.astype(np.float32)
        for caption, field in (fields or {}).items():
            data[f"field {caption}"] = field[cell].astype(np.float32)
        if solution is not None and geometry.displacement and self._is_mesh:
            moved = geometry.displacement(solution)
            moved *= EXAGGERATION * np.ptp(geometry.points) / (abs(moved).max() or 1.0)
            moved = moved @ VIEW[:2].T if moved.shape[1] == 3 else moved
            data["deformed"] = (self._points + moved)[self._polygons].astype(np.float32)
        if solution is not None:
            data["solution"] = self.sizes(geometry.values(solution))
        return data


def _cutaway(geometry: Geometry) -> tuple[Array, Array, Array, Array]:
    """The sides that face the viewer, once the nearest eighth of the body is taken away."""
    points, cells = geometry.points, geometry.cells
    centroids = sum(points[column] for column in cells.T) / cells.shape[1]
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    kept = np.flatnonzero(~np.all(centroids > middle, axis=1))
    sides, row = outer_sides(cells[kept], 3)
    cell = kept[row]

    seen = points @ VIEW.T
    corners = seen[sides]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    outward = np.einsum("ij,ij->i", normals, corners[:, 0] - centroids[cell] @ VIEW.T)
    normals *= (np.sign(outward) / np.linalg.norm(normals, axis=1))[:, None]
    front = np.flatnonzero(normals[:, 2] > 0)
    front = front[np.argsort(corners[front, :, 2].mean(axis=1))]
    light = 0.72 + 0.28 * np.clip(normals[front] @ [-0.35, 0.75, 0.56], 0, 1)
    return seen[:, :2], sides[front], cell[front], light


def _pixels(centres: Array) -> tuple[Array, Array]:
    """Squares that cover the polygons, and for each the last polygon that is painted there."""
    low, extent = centres.min(axis=0), np.ptp(centres, axis=0)
    width = np.sqrt(extent.prod() / min(PIXELS**2, len(centres) / 8))
    pixel = ((centres - low) // width).astype(np.int64)
    _, from_end = np.unique((pixel @ [1, 2**31])[::-1], return_index=True)
    kept = len(centres) - 1 - from_end
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    return low + width * (pixel[kept, None] + square), kept
