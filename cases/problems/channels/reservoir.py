"""A medium whose permeability comes from a file."""

from pathlib import Path

from ....meshes import Mesh, box_mesh
from ....solvers import Shape
from ....solvers.algebra import Array
from ... import Element, Layout, Size, grid_positions
from ..readers.permeability import read_permeability


def reservoir(
    file: Path,
    shape: Shape | None,
    cell_size: str | None,
    layer: int | None,
    split: int,
    element: Element,
) -> tuple[Mesh, Array]:
    """The mesh, with `split` elements along each side of the file's cells, and α on each."""
    field = read_permeability(file, shape).section(layer, cell_size)
    grid = tuple(split * count for count in field.shape)
    mesh = box_mesh(grid, simplices=element == "p1", high=field.extent)
    return mesh, field.values[tuple(grid_positions(mesh, field.shape))]


def reservoir_size(
    shape: Shape | None, layer: int | None, split: int, element: Element
) -> Size | None:
    """Without a shape, the limit on the file's size is the only one."""
    if not isinstance(shape, tuple):
        return None
    cells = tuple(count for count in (shape[:2] if layer else shape) if count > 1)
    return Layout(len(cells), cells, split).size(element)
