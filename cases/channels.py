"""Darcy flow at high contrast."""

from pathlib import Path
from typing import Annotated, Any, Literal

from ..meshes import box_mesh
from ..meshes.slanted import SlantedChannels, slanted_mesh
from ..solvers import InputError, Problem, Range
from ..solvers.plugins.parameters import Shape
from .contract import Size, case
from .discretization import patterns
from .discretization.diffusion import diffusion
from .discretization.grids import with_coarser_grids
from .discretization.layout import (
    Count,
    Dim,
    Element,
    Layout,
    Load,
    Partition,
    Ratio,
    Seed,
    box_size,
)
from .readers.permeability import read_permeability

Pattern = Literal[
    "channels",
    "inclusions",
    "checkerboard",
    "random",
    "slanted",
    "crossings",
    "combs",
    "blobs",
    "foam",
    "binary",
    "noise",
]


def _size(permeability_file: Path | None, **given: Any) -> Size | None:
    if permeability_file is None:
        if named := [key for key in ("shape", "cell_size", "layer") if given[key] is not None]:
            raise InputError(f"{named[0]} describes a permeability_file, and there is none")
        return box_size(**given)
    # Without a shape, the limit on the file's size is the only one.
    shape = given["shape"]
    if not isinstance(shape, tuple):
        return None
    cells = tuple(count for count in (shape[:2] if given["layer"] else shape) if count > 1)
    return Layout(len(cells), cells, given["split"]).size(given["element"])


@case(size=_size, equation=r"-\nabla\cdot(\kappa\,\nabla u) = f")
def channels(
    dim: Dim = 2,
    contrast: Annotated[float, Range(1, 1e12), "the largest κ; the smallest is 1"] = 1e6,
    pattern: Pattern = "channels",
    count: Annotated[int, Range(1, 64), "channels through each box, if they fit"] = 3,
    element: Element = "p1",
    subdomains: Count = 16,
    ratio: Ratio = 16,
    partition: Partition = "boxes",
    load: Load = "one",
    seed: Seed = 0,
    permeability_file: Annotated[
        Path | None, "Eclipse keywords, SPE10's .dat, CSV or .npy, in place of a pattern"
    ] = None,
    shape: Annotated[Shape | None, "the file's grid, as in 60x220x85, if it does not say"] = None,
    cell_size: Annotated[str | None, "the file's cells, as in 20x10x2; else cubes"] = None,
    layer: Annotated[int | None, Range(1), "the one to take from a 3D file, from 1"] = None,
    split: Annotated[int, Range(1), "elements along each side of the file's cells"] = 1,
) -> Problem:
    """Darcy flow through a medium of high contrast, on the unit square or cube.

    -div(κ ∇u) = f, with u = 0 on the boundary. By default long thin channels of high κ cross the
    interfaces and stop short of the boundary. Each gives every subdomain on its way a mode of
    almost no energy, which a coarse space must find for itself.

    The other patterns are short inclusions, a checkerboard of subdomains, a log-normal random
    field, and slanted channels on an unstructured mesh that is fitted to them. Papers use
    crossings and combs astride the interfaces, blobs, foam, and cells drawn one by one: binary or
    log-uniform noise. A `permeability_file` gives the domain, its dimension and a diagonal tensor.
    """
    if permeability_file is not None:
        field = read_permeability(permeability_file, shape).section(layer, cell_size)
        grid = tuple(split * count for count in field.shape)
        mesh = box_mesh(grid, simplices=element == "p1", high=field.extent)
        values = field.values[tuple(patterns.grid_positions(mesh, field.shape))]
        return diffusion(
            mesh, Layout(mesh.dim, subdomains, 1, partition).parts(mesh), values, load, seed
        )
    layout = Layout(dim, subdomains, ratio, partition)
    if pattern == "slanted":
        if element != "p1":
            raise InputError("pattern=slanted has an unstructured mesh, and so needs element=p1")
        mesh = slanted_mesh(SlantedChannels.through(layout.boxes, count), 1 / max(layout.shape))
        level = mesh.regions
    else:
        mesh = layout.mesh(element)
        position = patterns.grid_positions(mesh, layout.shape)
        level = {
            "channels": lambda: patterns.straight(position, layout, count),
            "inclusions": lambda: patterns.inclusions(position, layout, count),
            "checkerboard": lambda: patterns.checkerboard(position, layout),
            "random": lambda: patterns.random_field(position, layout, seed),
            "crossings": lambda: patterns.crossings(position, layout, count),
            "combs": lambda: patterns.combs(position, layout, count),
            "blobs": lambda: patterns.blobs(position, layout, seed),
            "foam": lambda: patterns.foam(position, layout, seed),
            "binary": lambda: patterns.binary(position, layout, seed),
            "noise": lambda: patterns.noise(position, layout, seed),
        }[pattern]()
    problem = diffusion(mesh, layout.parts(mesh), contrast ** level.astype(float), load, seed)
    if pattern == "slanted":
        return problem
    return with_coarser_grids(problem, layout.shape, ~mesh.on_bounding_box)
