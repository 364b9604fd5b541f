"""The slab and the ventricle, with their fibres."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from ....meshes import Mesh, box_mesh, box_partition, metis_partition
from ....solvers.algebra import Array
from ... import Element, Partition

Shape: TypeAlias = Literal["ventricle", "slab"]

# In cm. The slab is that of Niederer et al., Phil. Trans. R. Soc. A 369 (2011) 4331-4351.
SLAB = (2.0, 0.7, 0.3)
INNER, OUTER = np.array([1.5, 1.5, 4.4]), np.array([2.7, 2.7, 5.0])
LATITUDES = (-3 * np.pi / 8, np.pi / 8)


@dataclass(frozen=True, eq=False)
class Anatomy:
    """`where` holds each point's place in the unit cube: round or along, up, and outwards.

    frames: for each cell, the directions along, across and normal to its fibres, one a row.
    """

    mesh: Mesh
    parts: Array
    where: Array
    frames: Array
    spacing: float
    is_ring: bool

    def tensors(self, along_across_normal: Array) -> Array:
        return np.asarray(self.frames.transpose(0, 2, 1) * along_across_normal @ self.frames)

    def front(self) -> Array:
        """At each point, 1 behind a front that has crossed half the wall, and 0 ahead of it."""
        distance = np.linalg.norm(self.mesh.points - self.mesh.points[0], axis=1)
        return np.asarray((1 + np.tanh(20 * (0.5 - distance / distance.max()))) / 2)

    def fibres(self) -> Array:
        """Short strokes for a picture, through a few thousand cells."""
        chosen = np.random.default_rng(0).permutation(len(self.frames))[:2500]
        stroke = 0.025 * np.ptp(self.mesh.points) * self.frames[chosen, :1]
        return np.asarray(self.mesh.centroids[chosen, None] + stroke * np.array([[-1], [1]]))


def lengths(shape: Shape) -> tuple[float, ...]:
    """The longest lines of the grid along each of its axes, in cm."""
    if shape == "slab":
        return SLAB
    return 2 * np.pi * OUTER[0], OUTER[2] * np.ptp(LATITUDES), OUTER[0] - INNER[0]


def anatomy(
    shape: Shape,
    cells: tuple[int, ...],
    scale: float,
    rotation: float,
    element: Element,
    boxes: tuple[int, ...],
    partition: Partition,
) -> Anatomy:
    """Fibres lie in the wall's tangent plane, and turn by `rotation` degrees through it."""
    grid = box_mesh(cells, simplices=element == "p1")

    def placed(where: Array) -> Array:
        if shape == "slab":
            return np.asarray(scale * where * SLAB)
        phi, theta = 2 * np.pi * where[:, 0], np.interp(where[:, 1], (0, 1), LATITUDES)
        sphere = [np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), np.sin(theta)]
        return np.asarray(scale * (INNER + where[:, 2:] * (OUTER - INNER)) * np.transpose(sphere))

    centres = grid.centroids
    first, second = (
        _unit(placed(centres + step) - placed(centres - step)) for step in 1e-6 * np.eye(3)[:2]
    )
    angle = np.radians(rotation) * (0.5 - centres[:, 2:])
    along = np.cos(angle) * first + np.sin(angle) * second
    across = np.cos(angle) * second - np.sin(angle) * first
    frames = np.stack([along, across, np.cross(along, across)], axis=1)

    mesh, where = grid, grid.points
    if shape == "ventricle":  # the last line of points round the axis is the first
        is_kept = where[:, 0] < 1
        number = (np.cumsum(is_kept) - 1 - ~is_kept * (cells[0] - 1)).astype(np.int32)
        hulls = None if grid.hulls is None else number[grid.hulls]
        mesh, where = (
            Mesh(where[is_kept], number[grid.cells], grid.regions, hulls=hulls),
            where[is_kept],
        )
    mesh = replace(mesh, points=placed(where))
    count = int(np.prod(boxes))
    parts = metis_partition(mesh, count) if partition == "metis" else box_partition(grid, boxes)
    spacing = scale * max(np.divide(lengths(shape), cells))
    return Anatomy(mesh, parts, where, frames, spacing, is_ring=shape == "ventricle")


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))
