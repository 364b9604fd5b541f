"""Biot's consolidation."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
import skfem
from skfem.helpers import div
from skfem.models import laplace, mass
from skfem.models.elasticity import lame_parameters, linear_elasticity

from ..meshes import Mesh, box_mesh
from ..solvers import InputError, Problem, Range, Summary
from ..solvers.algebra.arrays import Array
from ..solvers.plugins.parameters import Shape, When
from ..solvers.problem.elements import add_up
from ..solvers.problem.extras import Steps
from .contract import Size, case
from .discretization.assembly import discretize, element_matrices, linear_basis, random_load
from .discretization.layout import Dim, Layout, Partition, Seed
from .elasticity import rigid_body_modes

Pair = Literal["p1", "mini"]
Positive = Annotated[float, Range(0, strict=True)]


@dataclass(frozen=True)
class Soil:
    young: float
    poisson_ratio: float
    conductivity: float


def _size(dim: int, subdomains: Shape, ratio: int, partition: Partition, **_: object) -> Size:
    return Layout(dim, subdomains, ratio, partition).size("p1", components=dim + 1)


@case(
    size=_size,
    equation=r"-\nabla\cdot\sigma(u) + \nabla p = 0,\quad \nabla\cdot(\dot u - K\,\nabla p) = 0",
)
def footing(
    dim: Dim = 3,
    element: Annotated[Pair, "P1-P1, or Mini with a bubble in the displacement"] = "p1",
    conductivity: Annotated[Positive, "K"] = 1e-6,
    poisson_ratio: Annotated[float, Range(0, 0.5, strict=True)] = 0.2,
    timestep: Annotated[Positive, "τ"] = 0.01,
    stabilization: Annotated[float, Range(0), "δ; 1/4 is the least without wiggles in 1D"] = 0.25,
    steps: Annotated[int, Range(1, 100_000), "more than one make a sequence"] = 1,
    subdomains: Annotated[Shape, When("dim", 2, 16)] = 8,
    ratio: Annotated[int, Range(1), When("dim", 2, 16), "H/h"] = 4,
    partition: Partition = "boxes",
    load: Annotated[Literal["footing", "random"], "the footing's weight, or random"] = "footing",
    seed: Seed = 0,
) -> Problem:
    """Biot's consolidation of a block of soil, 64 m wide, under a square footing.

    -div σ(u) + ∇p = 0 and -div ∂u/∂t + div K∇p = 0, by backward Euler. The base is fixed and
    sealed; the rest drains. The footing presses with 0.1 N/m² on the middle 32 m of the top, and
    E = 3e4 N/m². The matrix [A Bᵀ; B -τK L - δh²L/ζ²], with ζ² = λ + 2μ/d, is symmetric and
    indefinite. For small τK only the stabilisation keeps the pressure from oscillating.

    Adler, Gaspar, Hu, Rodrigo and Zikatanov, DD24 (2018).
    """
    if load == "random" and steps > 1:
        raise InputError("a sequence makes its own loads: leave load=random out")
    layout = Layout(dim, subdomains, ratio, partition)
    low, high = (*[-32.0] * (dim - 1), 0.0), (*[32.0] * (dim - 1), 64.0)
    mesh = box_mesh(layout.shape, simplices=True, low=low, high=high)
    across, height = abs(mesh.points[:, :-1]).max(axis=1), mesh.points[:, -1]

    def weight(x: Array) -> Array:
        """Its mean over each of the grid's cells, which the footing's edge may cut."""
        h = 64 / np.array(layout.shape[:-1])[:, None, None]
        start = (x[:-1] + 32) // h * h - 32
        return np.asarray(
            0.1 * (((start + h).clip(-16, 16) - start.clip(-16, 16)) / h).prod(axis=0)
        )

    problem = consolidation(
        mesh,
        layout.parts(mesh),
        Soil(3e4, poisson_ratio, conductivity),
        held=np.repeat(height == 0, dim),
        drained=(across == 32) | (height == 64),
        weight=weight,
        element=element,
        timestep=timestep,
        stabilization=stabilization,
        steps=steps,
    )
    return problem.with_rhs(random_load(problem.unknowns, seed)) if load == "random" else problem


def consolidation(
    mesh: Mesh,
    parts: Array,
    soil: Soil,
    *,
    held: Array,
    drained: Array,
    weight: Callable[[Array], Array],
    element: Pair,
    timestep: float,
    stabilization: float,
    steps: int,
) -> Problem:
    """From rest, under a `weight` on the top. `held` marks components, and `drained` points."""
    dim, ones = mesh.dim, np.ones(len(mesh.cells))
    bubble = (
        {2: skfem.ElementTriMini, 3: skfem.ElementTetMini}[dim]() if element == "mini" else None
    )
    u = linear_basis(mesh, vector=True, order=2 * dim if bubble else 2, element=bubble)
    p = u.with_element(u.mesh.elem())
    lam, mu = lame_parameters(soil.young, soil.poisson_ratio)
    bulk, h = lam + 2 * mu / dim, (math.factorial(dim) * p.dx.sum(axis=1)) ** (1 / dim)
    elastic, laplacian = (
        element_matrices(linear_elasticity(lam, mu), u),
        element_matrices(laplace, p),
    )
    coupling = element_matrices(skfem.BilinearForm(lambda v, q, _: -div(v) * q), u, p)
    damping = stabilization / bulk * h[:, None, None] ** 2 * laplacian
    flow = timestep * soil.conductivity * laplacian + damping

    held = np.r_[held, np.zeros(u.N - len(held), bool)]
    fixed, unknowns = np.r_[held, drained], np.hstack([u.element_dofs.T, u.N + p.element_dofs.T])
    sites = np.repeat(np.vstack([mesh.points, mesh.centroids]), dim, axis=0)[: u.N]
    modes = np.zeros((len(fixed), dim * (dim + 1) // 2 + 1))
    modes[: mesh.points.size, :-1], modes[u.N :, -1] = rigid_body_modes(mesh.points), 1
    load = np.r_[_top_load(u, weight), np.zeros(p.N)]
    problem = discretize(
        mesh,
        parts,
        unknowns=unknowns,
        matrices=np.block([[elastic, coupling.transpose(0, 2, 1)], [coupling, -flow]]),
        load=load,
        fixed=fixed,
        coordinates=np.vstack([sites, mesh.points]),
        coefficient=ones,
        near_kernel=modes,
        definite=False,
        shown=slice(-dim - 1, None),
    )

    def field(span: slice, basis: Any, matrices: Array, kernel: Array) -> tuple[Array, Problem]:
        own = discretize(
            mesh,
            parts,
            unknowns=basis.element_dofs.T,
            matrices=matrices,
            load=random_load(basis.N, 0),
            fixed=fixed[span],
            coordinates=sites if basis is u else mesh.points,
            coefficient=ones,
            near_kernel=kernel,
        )
        return (np.cumsum(~fixed) - 1)[span][~fixed[span]], own

    def sequel(x: Array) -> Steps:
        lower = np.concatenate([coupling, -damping], axis=2)
        rows = np.pad(lower, [(0, 0), (u.Nbfun, 0), (0, 0)])
        history = add_up(problem.elements.unknowns, rows, problem.unknowns)
        for _ in range(steps - 1):
            x = yield problem.with_rhs(load[~fixed] + history @ x)
        assert problem.geometry
        return Summary(fields={"Pressure at the end": problem.geometry.values(x)[:, 0]})

    def pressure() -> tuple[Array, Problem]:
        return field(
            slice(u.N, None), p, flow + element_matrices(mass, p) / bulk, np.ones((p.N, 1))
        )

    blocks = {
        "displacement": lambda: field(slice(u.N), u, elastic, modes[: u.N, :-1]),
        "pressure": pressure,
    }
    return problem.with_extras(blocks=blocks, sequel=sequel if steps > 1 else None)


def _top_load(basis: Any, weight: Callable[[Array], Array]) -> Array:
    grid = basis.mesh
    top = grid.facets_satisfying(lambda x: np.isclose(x[-1], grid.p[-1].max()))
    form = skfem.LinearForm(lambda v, w: -weight(np.asarray(w.x)) * v[-1])
    return np.asarray(form.assemble(basis.boundary(top, intorder=4)))
