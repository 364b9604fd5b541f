"""From whatever a file holds to a mesh of one kind of cell, with named groups."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .errors import MeshError
from .files import Block, read_blocks
from .mesh import SIDES, Array, Mesh


@dataclass(frozen=True, eq=False)
class NamedMesh:
    """By name or tag: masks of the cells in each region, and of the points in each group."""

    mesh: Mesh
    regions: dict[str, Array]
    point_groups: dict[str, Array]


def read_named_mesh(path: Path) -> NamedMesh:
    """The `mesh` in a file, with masks of its `regions` and `point_groups` by name or tag.

    Unused points and repeated cells are dropped, and mixed cells are cut into simplices.

    Parameters
    ----------
    path : Path
        A file of gmsh, VTK, XDMF, Medit or Abaqus.

    Examples
    --------
    >>> _ = Path("a.geo").write_text('SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1};\\n')
    >>> read_named_mesh(Path("a.geo")).mesh.kind
    'triangle'
    """
    points, blocks = read_blocks(path)
    blocks = [block for block in blocks if len(block.cells)]
    dim = max((block.dim for block in blocks), default=0)
    if dim < 2:
        raise MeshError(f"{path} has no cells in 2D or 3D: was its surface or volume saved?")
    every = np.concatenate([block.cells.ravel() for block in blocks])
    if every.min() < 0 or every.max() >= len(points) or not np.isfinite(points).all():
        raise MeshError(f"{path} is damaged: a cell has a point that is missing or not finite")
    top = [block for block in blocks if block.dim == dim]
    widths = {block.cells.shape[1] for block in top}
    if len(widths) > 1 or widths & {5, 6}:
        top = list(map(_simplices, top))
    cells = np.vstack([block.cells for block in top])
    _, first, copy = np.unique(np.sort(cells, axis=1), True, True, axis=0)
    regions = {}
    for name in {name for block in top for name in block.groups}:
        member = np.concatenate([b.groups.get(name, np.zeros(len(b.cells), bool)) for b in top])
        regions[name] = (np.bincount(copy.ravel(), member) > 0)[np.argsort(first)]
    used, cells = np.unique(cells[np.sort(first)], return_inverse=True)
    groups: dict[str, Array] = {}
    for block in sorted(blocks, key=lambda block: block.dim):
        for name, member in block.groups.items() if block.dim < dim else ():
            groups[name] = groups.get(name, False) | np.isin(used, block.cells[member])
    mesh = Mesh(
        _in_own_space(path, points[used], dim),
        cells.reshape(len(first), -1).astype(np.int32),
        np.zeros(len(first), np.int32),
    )
    return NamedMesh(mesh, regions, groups)


def _simplices(block: Block) -> Block:
    """Each side that lacks the cell's lowest point is joined to it, and each quadrilateral is cut
    from its own lowest point, so that neighbours agree.

    Dompierre, Labbé, Vallet and Camarero, 8th International Meshing Roundtable (1999).
    """
    cells, pieces, parents = block.cells, [], []
    apex = cells.min(axis=1, keepdims=True)
    for side in SIDES[block.dim, cells.shape[1]]:
        parent = np.flatnonzero((cells[:, side] != apex).all(axis=1))
        ring = cells[parent][:, side]
        ring = np.take_along_axis(
            ring, (ring.argmin(axis=1)[:, None] + np.arange(len(side))) % len(side), 1
        )
        for corners in ([0, 1, 2], [0, 2, 3]) if len(side) == 4 else [list(range(len(side)))]:
            pieces.append(np.hstack([apex[parent], ring[:, corners]]))
            parents.append(parent)
    parent = np.concatenate(parents)
    return Block(
        block.dim, np.vstack(pieces), {name: own[parent] for name, own in block.groups.items()}
    )


def _in_own_space(path: Path, points: Array, dim: int) -> Array:
    if points.shape[1] == dim:
        return points
    extent = np.ptp(points, axis=0)
    if extent.min() <= 1e-9 * extent.max():
        return np.delete(points, extent.argmin(), axis=1)
    centred = points - points.mean(axis=0)
    _, lengths, axes = np.linalg.svd(centred, full_matrices=False)
    if lengths[2] > 1e-6 * lengths[0]:
        raise MeshError(f"{path} is a curved surface; only plane and solid meshes are supported")
    return np.asarray(centred @ axes[:2].T)
