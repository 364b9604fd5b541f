"""Darcy flow at high contrast."""

from typing import Annotated, Literal

from ..meshes.slanted import SlantedChannels, slanted_mesh
from ..solvers import InputError, Problem, Range
from .contract import case
from .discretization import patterns
from .discretization.diffusion import diffusion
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

Pattern = Literal["channels", "inclusions", "checkerboard", "random", "slanted"]


@case(size=box_size)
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
) -> Problem:
    """Darcy flow through a medium of high contrast, on the unit square or cube.

    -div(κ ∇u) = f, with u = 0 on the boundary. By default long thin channels of high κ cross the
    interfaces and stop short of the boundary. Each gives every subdomain on its way a mode of
    almost no energy, which a coarse space must find for itself.

    The other patterns are short inclusions, a checkerboard of subdomains, a log-normal random
    field, and slanted channels on an unstructured mesh that is fitted to them.
    """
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
        }[pattern]()
    return diffusion(mesh, layout.parts(mesh), contrast ** level.astype(float), load, seed)
