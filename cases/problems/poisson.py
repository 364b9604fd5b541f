"""The model problem."""

from typing import Annotated, Literal

from ...solvers import Problem
from .. import Count, Dim, Element, Layout, Load, Partition, Ratio, Seed, case, with_coarser_grids
from .diffusion import box_size, diffusion, uniform


@case(size=box_size, equation=r"-\Delta u = f")
def poisson(
    dim: Dim = 2,
    element: Element = "p1",
    dirichlet: Annotated[
        Literal["all", "left"], "every side, or x = 0 with no flux elsewhere"
    ] = "all",
    subdomains: Count = 16,
    ratio: Ratio = 16,
    partition: Partition = "boxes",
    load: Load = "one",
    seed: Seed = 0,
) -> Problem:
    """Poisson's equation on the unit square or cube.

    -Δu = f

    u = 0 on the boundary, on a structured mesh. It is hard only through its size, and so shows how
    a method scales with H/h and with the number of subdomains.
    """
    layout = Layout(dim, subdomains, ratio, partition)
    mesh = layout.mesh(element)
    fixed = mesh.points[:, 0] == 0 if dirichlet == "left" else mesh.on_bounding_box
    problem = diffusion(mesh, layout.parts(mesh), uniform(mesh), load, seed, fixed)
    return with_coarser_grids(problem, layout.shape, ~fixed)
