"""The case `cardiac`."""

from typing import Annotated, Literal

import numpy as np

from ....meshes import box_counts
from ....solvers import InputError, Not, Problem, Range, Shape, UsedIf, When
from ... import Element, Layout, Partition, Seed, Size, case, random_load, with_coarser_grids
from . import anatomy as anatomies
from .bidomain import Bidomain
from .mechanics import contraction
from .propagation import MAX_SPACING, mesh_remark, propagation, tissue_of

Positive = Annotated[float, Range(0, strict=True)]

ELECTRICAL = UsedIf(system=Not("mechanics"))
# A single elliptic solve has no time step in it.
WITH_CAPACITY = UsedIf(system=("parabolic", "coupled", "monodomain"))
IN_TIME = UsedIf(system=Not("mechanics"), steps=Not(0))


def _grid(
    geometry: anatomies.Shape,
    system: str,
    steps: int,
    scale: float | None,
    cells: Shape | None,
    subdomains: Shape,
    ratio: int | None,
) -> tuple[tuple[int, ...], tuple[int, ...], float]:
    """The boxes, the cells and the scale."""
    if isinstance(cells, int) or any(
        isinstance(s, tuple) and len(s) != 3 for s in (cells, subdomains)
    ):
        raise InputError("cells, and subdomains if not a total, need three counts, as in 48x24x6")
    boxes = (
        subdomains if isinstance(subdomains, tuple) else (*box_counts(min(subdomains, 2**31), 2), 1)
    )
    travels = steps > 0 and system != "mechanics"
    scale = scale or (0.1 if travels and geometry == "ventricle" else 1.0)
    if cells is None and ratio is None and travels:
        wanted = np.ceil(scale * np.divide(anatomies.lengths(geometry), boxes) / MAX_SPACING - 1e-9)
        cells = tuple(int(count) * box for count, box in zip(wanted, boxes, strict=True))
    cells = cells or tuple((ratio or (4 if system == "mechanics" else 8)) * box for box in boxes)
    if geometry == "ventricle" and cells[0] < 3:
        raise InputError("the ventricle needs 3 or more cells round its axis")
    return boxes, cells, scale


def _size(
    geometry: anatomies.Shape,
    system: str,
    steps: int,
    scale: float | None,
    cells: Shape | None,
    subdomains: Shape,
    ratio: int | None,
    element: Element,
) -> Size:
    grid = _grid(geometry, system, steps, scale, cells, subdomains, ratio)[1]
    size = Layout(3, grid, 1).size(element, {"mechanics": 3, "coupled": 2}.get(system, 1))
    return Size(size.unknowns, 2 * size.bytes)


@case(
    size=_size,
    equation=r"\chi(C\dot v + I) = \nabla\cdot D_i\nabla u_i = -\nabla\cdot D_e\nabla u_e",
)
def cardiac(
    system: Annotated[
        Literal["elliptic", "parabolic", "coupled", "monodomain", "mechanics"],
        "the linear system that is solved",
    ] = "elliptic",
    geometry: Annotated[anatomies.Shape, "the shape of the tissue"] = "ventricle",
    steps: Annotated[
        int, Range(0, 10**6), "time or load steps; 0 is one solve at a given front"
    ] = 0,
    scale: Annotated[
        Positive | None, "a factor on all lengths; 1, or 0.1 for a ventricle's sequence"
    ] = None,
    membrane: Annotated[
        Literal["rogers-mcculloch", "cubic", "ten-tusscher"],
        UsedIf(system=Not("mechanics"), load="front"),
        "the model of the ionic current",
    ] = "rogers-mcculloch",
    tissue: Annotated[
        Literal["orthotropic", "axisymmetric", "niederer"] | None,
        ELECTRICAL,
        UsedIf(tissue="niederer"),  # it also sets the fibres' rotation
        "the conductivities; orthotropic, or axisymmetric in a sequence",
    ] = None,
    rotation: Annotated[
        float,
        When("tissue", "niederer", 0.0),
        "how far the fibres turn through the wall, in degrees",
    ] = 120.0,
    chi: Annotated[
        Positive,
        When("tissue", "niederer", 1400.0),
        WITH_CAPACITY,
        IN_TIME,
        "the membrane's area for each volume, χ, in 1/cm",
    ] = 1000.0,
    timestep: Annotated[
        float,
        Range(1e-9, 0.25),
        WITH_CAPACITY,
        IN_TIME,
        "the time step, in ms; the explicit reaction limits it",
    ] = 0.05,
    mass: Annotated[
        Literal["consistent", "lumped"],
        ELECTRICAL,
        "the mass in the time steps, and for solvers that ask for it",
    ] = "consistent",
    ischaemia: Annotated[
        Positive, ELECTRICAL, "scales the intracellular conductivity in a region"
    ] = 1.0,
    stimulus: Annotated[
        Literal["spot", "along", "across"],
        IN_TIME,
        "the apex or a corner; or a side, for a plane front",
    ] = "spot",
    tension: Annotated[
        Positive, UsedIf(system="mechanics"), "the fibres' tension, added at each step, in kPa"
    ] = 0.5,
    element: Element = "q1",
    subdomains: Annotated[
        Shape, "the number of subdomains, or boxes round, up and through the wall"
    ] = 8,
    ratio: Annotated[
        int | None, Range(1), UsedIf(cells=None), "H/h; 8, 4 in mechanics, or what a front needs"
    ] = None,
    cells: Annotated[Shape | None, "the grid, as in 48x24x6, in place of ratio"] = None,
    partition: Partition = "boxes",
    load: Annotated[
        Literal["front", "random"], "the load of a single solve: at a front, or random"
    ] = "front",
    seed: Seed = 0,
) -> Problem:
    """The bidomain model and the contraction of a left ventricle, or of a slab.

    χC ∂v/∂t - div D_i∇(v + u_e) + χ I_ion = I_app, div D_i∇v + div (D_i + D_e)∇u_e = 0

    The steps are IMEX, and the tissue is insulated all round. The elliptic and coupled systems are
    singular. The conductivity is up to 100 times larger along the fibres, which turn through the
    wall. `mechanics` is Newton's method on Div FS = 0, for a nearly incompressible wall that is
    held at its base.

    The model is that of Colli Franzone, Pavarino and Scacchi, DD24 (2018). The chapter gives no
    dimensions or coefficients, so these are the project's own: see docs/cases.md.
    """
    boxes, cells, scale = _grid(geometry, system, steps, scale, cells, subdomains, ratio)
    body = anatomies.anatomy(geometry, cells, scale, rotation, element, boxes, partition)
    if load == "random" and (steps or system == "mechanics"):
        raise InputError("a sequence makes its own loads: leave load=random out")
    if system == "mechanics":
        problem, free = contraction(body, tension, max(steps, 1))
    else:
        tissue = tissue or ("axisymmetric" if steps else "orthotropic")
        model = Bidomain(tissue_of(body, tissue, ischaemia, chi, timestep, mass), system)
        problem, free = (
            propagation(model, body, membrane, stimulus, steps),
            np.ones(len(body.where), bool),
        )
        problem = problem.with_capabilities(mesh_remark(body, tissue) if steps else None)
    if load == "random":
        problem = problem.with_rhs(problem.without_kernel(random_load(problem.unknowns, seed)))
    free = np.repeat(free, problem.space.components)
    return with_coarser_grids(problem, cells, free, closed=body.is_ring)
