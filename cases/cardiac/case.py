"""The case `cardiac`."""

import copy
import math
from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np

from ...meshes.partition import box_counts
from ...solvers import InputError, Problem, Range
from ...solvers.algebra.arrays import Array
from ...solvers.plugins.parameters import Shape, When
from ..contract import Size, case
from ..discretization.assembly import random_load
from ..discretization.grids import with_coarser_grids
from ..discretization.layout import Element, Layout, Partition, Seed
from . import anatomy as anatomies
from .anatomy import Anatomy
from .bidomain import Bidomain, Tissue
from .mechanics import Wall
from .membranes import Membrane, RogersMcCulloch
from .ten_tusscher import TenTusscher

Positive = Annotated[float, Range(0, strict=True)]

# In mS/cm, along, across and normal to the fibres; intracellular and extracellular.
CONDUCTIVITIES = {
    "orthotropic": ((3.0, 0.31525, 0.031525), (2.0, 1.3514, 0.6757)),
    "axisymmetric": ((3.0, 0.31525, 0.31525), (2.0, 1.3514, 1.3514)),
    "niederer": ((1.7, 0.19, 0.19), (6.2, 2.4, 2.4)),
}
MEMBRANES: dict[str, Callable[[int], Membrane]] = {
    "rogers-mcculloch": lambda _: RogersMcCulloch(),
    "cubic": lambda _: RogersMcCulloch(eta1=0),
    "ten-tusscher": TenTusscher,
}
# In cm. On a coarser mesh a front stalls across the fibres.
COARSEST = 0.025


def _grid(
    geometry: anatomies.Shape, system: str, steps: int, scale: float | None, cells: Shape | None,
    subdomains: Shape, ratio: int | None, **_: Any,
) -> tuple[tuple[int, ...], tuple[int, ...], float]:  # fmt: skip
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
        wanted = np.ceil(scale * np.divide(anatomies.lengths(geometry), boxes) / COARSEST - 1e-9)
        cells = tuple(int(count) * box for count, box in zip(wanted, boxes, strict=True))
    cells = cells or tuple((ratio or (4 if system == "mechanics" else 8)) * box for box in boxes)
    if geometry == "ventricle" and cells[0] < 3:
        raise InputError("the ventricle needs 3 or more cells round its axis")
    return boxes, cells, scale


def _size(**given: Any) -> Size:
    components = {"mechanics": 3, "coupled": 2}.get(given["system"], 1)
    size = Layout(3, _grid(**given)[1], 1).size(given["element"], components)
    return Size(size.unknowns, 2 * size.bytes)


@case(
    size=_size,
    equation=r"\chi(C\dot v + I) = \nabla\cdot D_i\nabla u_i = -\nabla\cdot D_e\nabla u_e",
)
def cardiac(
    system: Literal["elliptic", "parabolic", "coupled", "monodomain", "mechanics"] = "elliptic",
    geometry: anatomies.Shape = "ventricle",
    steps: Annotated[int, Range(0, 10**6), "of a sequence; 0 is one solve at a given front"] = 0,
    scale: Annotated[
        Positive | None, "of the lengths; 1, or 0.1 for a ventricle's sequence"
    ] = None,
    membrane: Literal["rogers-mcculloch", "cubic", "ten-tusscher"] = "rogers-mcculloch",
    tissue: Annotated[
        Literal["orthotropic", "axisymmetric", "niederer"] | None,
        "the conductivities; orthotropic, or axisymmetric in a sequence",
    ] = None,
    rotation: Annotated[
        float, When("tissue", "niederer", 0.0), "of the fibres, in degrees"
    ] = 120.0,
    chi: Annotated[Positive, When("tissue", "niederer", 1400.0), "χ, in 1/cm"] = 1000.0,
    timestep: Annotated[float, Range(1e-9, 0.25), "in ms; the explicit reaction limits it"] = 0.05,
    mass: Literal["consistent", "lumped"] = "consistent",
    ischaemia: Annotated[Positive, "scales the intracellular conductivity in a region"] = 1.0,
    stimulus: Annotated[
        Literal["spot", "along", "across"], "the apex or a corner; or a side, for a plane front"
    ] = "spot",
    tension: Annotated[Positive, "of the fibres, added at each step, in kPa"] = 0.5,
    element: Element = "q1",
    subdomains: Annotated[Shape, "their total, or round, up and through the wall"] = 8,
    ratio: Annotated[int | None, Range(1), "H/h; 8, 4 in mechanics, or what a front needs"] = None,
    cells: Annotated[Shape | None, "the grid, as in 48x24x6, in place of ratio"] = None,
    partition: Partition = "boxes",
    load: Annotated[Literal["front", "random"], "of a single solve"] = "front",
    seed: Seed = 0,
) -> Problem:
    """The bidomain model and the contraction of a left ventricle, or of a slab.

    χC ∂v/∂t - div D_i∇(v + u_e) + χ I_ion = I_app and div D_i∇v + div (D_i + D_e)∇u_e = 0, in IMEX
    steps, insulated all round. The elliptic and coupled systems are singular. The conductivity is
    up to 100 times larger along the fibres, which turn through the wall. `mechanics` is Newton's
    method on Div FS = 0, for a nearly incompressible wall that is held at its base.

    The model is that of Colli Franzone, Pavarino and Scacchi, DD24 (2018). The chapter gives no
    dimensions or coefficients, so these are the project's own: see docs/cases.md.
    """
    boxes, cells, scale = _grid(geometry, system, steps, scale, cells, subdomains, ratio)
    body = anatomies.anatomy(geometry, cells, scale, rotation, element, boxes, partition)
    is_ring, free = geometry == "ventricle", np.ones(len(body.where), bool)
    if system == "mechanics":
        free = body.where[:, 1] < 1 if is_ring else body.where[:, 0] > 0
        problem = _contraction(body, ~free, tension, max(steps, 1))
    else:
        tissue = tissue or ("axisymmetric" if steps else "orthotropic")
        inner, outer = (body.tensors(np.array(values)) for values in CONDUCTIVITIES[tissue])
        apart = abs(body.where[body.mesh.cells, :2].mean(axis=1) - (0.25, 0.5))
        inner[(apart < (0.1, 0.2)).all(axis=1)] *= ischaemia
        model = Bidomain(Tissue(body, inner, outer, chi, timestep, mass == "lumped"), system)
        cell = MEMBRANES[membrane]
        problem = _propagation(model, body, cell, _stimulated(body, is_ring, stimulus), steps)
        needed = COARSEST / math.sqrt(10) if tissue == "orthotropic" else COARSEST
        if steps and body.spacing > needed * (1 + 1e-9):
            warning = f"the mesh is too coarse, and fronts may stall: h is {body.spacing:.2g} cm"
            problem = problem.with_extras(warning=f"{warning}, and should be {needed:.2g} or less")
    if load == "random":
        if problem.extras.sequel:
            raise InputError("a sequence makes its own loads: leave load=random out")
        problem = problem.with_rhs(problem.without_kernel(random_load(problem.unknowns, seed)))
    return with_coarser_grids(
        problem, cells, np.repeat(free, problem.unknowns // free.sum()), closed=is_ring
    )


def _front(body: Anatomy) -> Array:
    """1 behind a front that has crossed half the wall, and 0 ahead of it."""
    distance = np.linalg.norm(body.mesh.points - body.mesh.points[0], axis=1)
    return np.asarray((1 + np.tanh(20 * (0.5 - distance / distance.max()))) / 2)


def _stimulated(body: Anatomy, is_ring: bool, stimulus: str) -> Array:
    """The slab's spot is a cube of 1.5 mm; the ventricle's is the inner half of its apex."""
    if is_ring:
        sides = {"spot": (1, 0.2, 0.5), "along": (0.1, 1, 1), "across": (1, 0.1, 1)}[stimulus]
        return np.asarray((body.where <= sides).all(axis=1))
    axes = {"spot": [0, 1, 2], "along": [0], "across": [1]}[stimulus]
    reach = np.minimum(0.15, body.mesh.points.max(axis=0)[axes] / (2 if stimulus == "spot" else 5))
    return np.asarray((body.mesh.points[:, axes] <= reach + 1e-9).all(axis=1))


def _propagation(
    model: Bidomain, body: Anatomy, cell: Callable[[int], Membrane], stimulated: Array, steps: int
) -> Problem:
    membrane = cell(len(stimulated))
    if not steps:
        v = membrane.rest + (membrane.peak - membrane.rest) * _front(body)
        return model.problem(v, model.source(v, membrane, 0.0))
    v, source = model.begun(membrane, stimulated)
    first = model.problem(v, source)
    return first.with_extras(
        sequel=lambda x: model.evolve(first, x, v, copy.deepcopy(membrane), stimulated, steps)
    )


def _contraction(body: Anatomy, held: Array, tension: float, steps: int) -> Problem:
    wall, active = Wall(body, held), tension * _front(body)[body.mesh.cells].mean(axis=1)
    first = wall.linearised(np.zeros(len(wall.free)), active)
    return first.with_extras(sequel=lambda x: wall.contract(x, lambda step: step * active, steps))
