"""Meshes of a box whose cells' sides cover a network of fractures."""

from itertools import product
from typing import TypeAlias

import numpy as np

from .cache import cached
from .engine import Gmsh, generate, gmsh_model, read_mesh
from .errors import MeshError
from .mesh import Array, Mesh

Point: TypeAlias = tuple[float, ...]
Outline: TypeAlias = tuple[Point, ...]


@cached
def fractured_box(
    extent: Point,
    fractures: tuple[Outline, ...],
    boxes: tuple[int, ...],
    zones: tuple[tuple[Point, Point], ...],
    size: float,
    refinements: int,
) -> Mesh:
    """The box from the origin to `extent`, fitted also to a grid of `boxes` and to the `zones`.

    A fracture is a segment in 2D and a plane polygon in 3D. The mesh's `sides` list the facets on
    them, each with its fracture's number last; where fractures overlap, that of the first.

    Parameters
    ----------
    extent : tuple of float
        The box's far corner.
    fractures : tuple
        The corners of each.
    boxes : tuple of int
        Boxes along each axis.
    zones : tuple
        Further boxes, each by two corners.
    size : float
        The cells' size.
    refinements : int
        How often that is halved.

    Examples
    --------
    >>> cut = ((0.5, 0.0), (0.5, 1.0))
    >>> len(fractured_box((1.0, 1.0), (cut,), (1, 1), (), 0.25, 0).sides)
    4
    """
    dim, step = len(extent), np.divide(extent, boxes)
    with gmsh_model() as gmsh:
        occ = gmsh.model.occ
        gmsh.option.setNumber("Geometry.ToleranceBoolean", 1e-7)
        tiles = [
            (step * corner, step * np.add(corner, 1)) for corner in product(*map(range, boxes))
        ]
        solids = [(dim, _solid(occ, low, high)) for low, high in (*tiles, *zones)]
        try:
            sheets = [(dim - 1, _sheet(occ, outline)) for outline in fractures]
            pieces = occ.fragment(solids, sheets)[1][len(solids) :]
            occ.synchronize()
            generate(gmsh, dim, size)
        except Exception as error:  # gmsh raises nothing narrower
            raise MeshError(f"gmsh cannot mesh these fractures: {error}") from None
        for _ in range(refinements):
            gmsh.model.mesh.refine()
        owners = {
            tag: number for number, own in reversed(list(enumerate(pieces))) for _, tag in own
        }
        return read_mesh(gmsh, dim, sides=owners)


def _solid(occ: Gmsh, low: Point | Array, high: Point | Array) -> int:
    if len(low) == 2:
        return int(occ.addRectangle(*low, 0, *np.subtract(high, low)))
    return int(occ.addBox(*low, *np.subtract(high, low)))


def _sheet(occ: Gmsh, outline: Outline) -> int:
    points = [occ.addPoint(*(*point, 0)[:3]) for point in outline]
    if len(points) == 2:
        return int(occ.addLine(*points))
    lines = [occ.addLine(points[k - 1], points[k]) for k in range(len(points))]
    return int(occ.addPlaneSurface([occ.addCurveLoop(lines)]))
