"""Structured meshes of a box."""

from itertools import permutations

import numpy as np

from .cache import cached
from .engine import gmsh_model, read_mesh
from .errors import MeshError
from .mesh import CORNERS, Array, Mesh


def box_mesh(
    shape: tuple[int, ...],
    *,
    simplices: bool = False,
    rising: bool = True,
    low: tuple[float, ...] | float = 0.0,
    high: tuple[float, ...] | float = 1.0,
) -> Mesh:
    """A uniform grid with `shape` cells along the axes, the same under every gmsh version.

    Points and cells are numbered with x running fastest. With `simplices`, each cell is cut into
    2 triangles or 6 tetrahedra round its diagonal from the lowest to the highest corner, or, if
    not `rising`, round the mirror image of that diagonal in x.

    Parameters
    ----------
    shape : tuple of int
        Cells along each axis.
    simplices, rising : bool
        Whether the cells are cut, and round which diagonal.
    low, high : float or tuple of float
        The box's lowest and highest corner.

    Examples
    --------
    >>> box_mesh((2, 3), simplices=True).cells.shape
    (12, 3)
    """
    if len(shape) not in (2, 3) or min(shape) < 1:
        raise MeshError(f"a box needs 2 or 3 positive cell counts, not {shape}")
    grid = _transfinite_box(tuple(int(count) for count in shape))
    points = np.asarray(low) + grid.points * np.subtract(high, low)
    if not simplices:
        return Mesh(points, grid.cells, grid.regions)
    pieces = _kuhn_simplices(grid.kind, rising)
    cells = grid.cells[:, pieces].reshape(-1, grid.dim + 1)
    hulls = np.repeat(grid.cells, len(pieces), axis=0)
    return Mesh(points, cells, np.zeros(len(cells), np.int32), hulls=hulls)


@cached
def _transfinite_box(shape: tuple[int, ...]) -> Mesh:
    dim = len(shape)
    with gmsh_model() as gmsh:
        if dim == 2:
            gmsh.model.occ.addRectangle(0, 0, 0, 1, 1)
        else:
            gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
        gmsh.model.occ.synchronize()
        for _, curve in gmsh.model.getEntities(1):
            low, high = np.reshape(gmsh.model.getBoundingBox(1, curve), (2, 3))
            gmsh.model.mesh.setTransfiniteCurve(curve, shape[np.argmax(high - low)] + 1)
        for _, surface in gmsh.model.getEntities(2):
            gmsh.model.mesh.setTransfiniteSurface(surface)
            gmsh.model.mesh.setRecombine(2, surface)
        for _, volume in gmsh.model.getEntities(3):
            gmsh.model.mesh.setTransfiniteVolume(volume)
        gmsh.option.setNumber("Mesh.Smoothing", 0)
        gmsh.model.mesh.generate(dim)
        return _canonical(read_mesh(gmsh, dim), shape)


def _canonical(mesh: Mesh, shape: tuple[int, ...]) -> Mesh:
    """Snap the points to the lattice, and number points, cells and corners by position."""
    lattice = np.rint(mesh.points * shape).astype(np.int64)
    strides = np.cumprod([1, *(count + 1 for count in shape[:-1])])
    number = lattice @ strides
    lowest = np.sort(number[mesh.cells].min(axis=1))
    cells = lowest[:, None] + np.array(CORNERS[mesh.kind]) @ strides
    return Mesh(lattice[np.argsort(number)] / shape, cells.astype(np.int32), mesh.regions)


def _kuhn_simplices(kind: str, rising: bool) -> Array:
    """One simplex for each order of the axes: the corners on that path along the edges."""
    corners = CORNERS[kind]
    simplices = []
    for axes in permutations(range(len(corners[0]))):
        steps = np.eye(len(axes), dtype=int)[list(axes)]
        path = np.vstack([np.zeros_like(steps[0]), np.cumsum(steps, axis=0)])
        if not rising:
            path[:, 0] = 1 - path[:, 0]
        if np.linalg.det(path[1:] - path[0]) < 0:
            path[[0, 1]] = path[[1, 0]]
        simplices.append([corners.index(tuple(corner)) for corner in path.tolist()])
    return np.array(simplices)
