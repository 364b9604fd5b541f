"""The electrical cases: a tissue, a stimulus and a membrane make a problem or a sequence."""

import copy
import math
from collections.abc import Callable

import numpy as np

from ....solvers import FurtherSolves, Problem, Remark
from ....solvers.algebra import Array
from .anatomy import Anatomy
from .bidomain import Bidomain, Tissue
from .membranes import Membrane, RogersMcCulloch
from .ten_tusscher import TenTusscher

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
MAX_SPACING = 0.025


def tissue_of(
    body: Anatomy, name: str, ischaemia: float, chi: float, timestep: float, mass: str
) -> Tissue:
    """`ischaemia` scales the intracellular conductivity in a patch of the wall."""
    inner, outer = (body.tensors(np.array(values)) for values in CONDUCTIVITIES[name])
    apart = abs(body.where[body.mesh.cells, :2].mean(axis=1) - (0.25, 0.5))
    inner[(apart < (0.1, 0.2)).all(axis=1)] *= ischaemia
    return Tissue(body, inner, outer, chi, timestep, is_lumped=mass == "lumped")


def mesh_remark(body: Anatomy, tissue: str) -> Remark | None:
    needed = MAX_SPACING / math.sqrt(10) if tissue == "orthotropic" else MAX_SPACING
    if body.spacing <= needed * (1 + 1e-9):
        return None
    return Remark(
        f"the mesh is too coarse, and fronts may stall: h is {body.spacing:.2g} cm, "
        f"and should be {needed:.2g} or less"
    )


def propagation(model: Bidomain, body: Anatomy, name: str, stimulus: str, steps: int) -> Problem:
    """So many steps from rest; or without any, one solve at a given front."""
    membrane = MEMBRANES[name](len(body.where))
    if not steps:
        v = membrane.rest + (membrane.peak - membrane.rest) * body.front()
        return model.problem(v, model.source(v, membrane, 0.0))
    stimulated = _stimulated(body, stimulus)
    v, source = model.first_step(membrane, stimulated)
    first = model.problem(v, source)
    return first.with_capabilities(
        FurtherSolves(
            lambda x: model.evolve(first, x, v, copy.deepcopy(membrane), stimulated, steps)
        )
    )


def _stimulated(body: Anatomy, stimulus: str) -> Array:
    """The slab's spot is a cube of 1.5 mm; the ventricle's is the inner half of its apex."""
    if body.is_ring:
        sides = {"spot": (1, 0.2, 0.5), "along": (0.1, 1, 1), "across": (1, 0.1, 1)}[stimulus]
        return np.asarray((body.where <= sides).all(axis=1))
    axes = {"spot": [0, 1, 2], "along": [0], "across": [1]}[stimulus]
    reach = np.minimum(0.15, body.mesh.points.max(axis=0)[axes] / (2 if stimulus == "spot" else 5))
    return np.asarray((body.mesh.points[:, axes] <= reach + 1e-9).all(axis=1))
