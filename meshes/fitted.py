"""Unstructured meshes that are fitted to their subdomains, which are their regions."""

from itertools import product

import numpy as np

from .cache import cached
from .engine import generate, gmsh_model, read_mesh
from .mesh import Mesh


@cached
def tiled_square(boxes: tuple[int, ...], segments: int, refinements: int) -> Mesh:
    """(-1, 1)² in boxes with `segments` along each side; a refinement quarters each triangle.

    Parameters
    ----------
    boxes : tuple of int
        Boxes along each axis; they are the mesh's regions.
    segments, refinements : int
        Before it is refined; and how often it is.

    Examples
    --------
    >>> len(tiled_square((2, 2), 2, 1).cells) == 4 * len(tiled_square((2, 2), 2, 0).cells)
    True
    """
    columns, rows = boxes
    with gmsh_model() as gmsh:
        geo = gmsh.model.geo
        corner = {
            (i, j): geo.addPoint(2 * i / columns - 1, 2 * j / rows - 1, 0)
            for j, i in product(range(rows + 1), range(columns + 1))
        }
        sides: dict[tuple[int, int], int] = {}

        def side(start: int, end: int) -> int:
            if (start, end) not in sides:
                sides[start, end] = geo.addLine(start, end)
                sides[end, start] = -sides[start, end]
                geo.mesh.setTransfiniteCurve(sides[start, end], segments + 1)
            return sides[start, end]

        regions = {}
        for part, (j, i) in enumerate(product(range(rows), range(columns))):
            ring = [corner[i, j], corner[i + 1, j], corner[i + 1, j + 1], corner[i, j + 1]]
            loop = geo.addCurveLoop([side(ring[k - 1], ring[k]) for k in range(4)])
            regions[geo.addPlaneSurface([loop])] = part
        geo.synchronize()
        # MeshAdapt at this size makes about two triangles for each cell of the boxes' own grid.
        # The default algorithm makes nearly twice as many in small boxes.
        gmsh.option.setNumber("Mesh.Algorithm", 1)
        generate(gmsh, 2, 2.2 / ((segments - 0.5) * np.sqrt(columns * rows)))
        for _ in range(refinements):
            gmsh.model.mesh.refine()
        return read_mesh(gmsh, 2, regions)


@cached
def sectored_disc(sectors: int, size: float) -> Mesh:
    """The unit disc in equal sectors, which all meet at its centre.

    Parameters
    ----------
    sectors : int
        How many; they are the mesh's regions.
    size : float
        The cells' size.

    Examples
    --------
    >>> np.unique(sectored_disc(3, 0.5).regions).tolist()
    [0, 1, 2]
    """
    with gmsh_model() as gmsh:
        geo = gmsh.model.geo
        centre = geo.addPoint(0, 0, 0)
        angles = np.pi * np.arange(2 * sectors) / sectors  # an arc must be under half a turn
        rim = [geo.addPoint(np.cos(angle), np.sin(angle), 0) for angle in angles]
        arcs = [geo.addCircleArc(a, centre, b) for a, b in zip(rim, rim[1:] + rim[:1], strict=True)]
        spokes = [geo.addLine(centre, point) for point in rim[::2]]
        regions = {}
        for part in range(sectors):
            outline = [spokes[part], *arcs[2 * part : 2 * part + 2], -spokes[(part + 1) % sectors]]
            regions[geo.addPlaneSurface([geo.addCurveLoop(outline)])] = part
        geo.synchronize()
        generate(gmsh, 2, size)
        return read_mesh(gmsh, 2, regions)
