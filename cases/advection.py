"""Advection-diffusion."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np
from skfem import BilinearForm, LinearForm
from skfem.helpers import dot, grad

from ..meshes import Mesh, metis_partition
from ..meshes.fitted import tiled_square
from ..solvers import Problem, Range
from ..solvers.algebra.arrays import Array
from ..solvers.plugins.parameters import Shape
from .contract import Size, case
from .discretization.assembly import discretize, element_matrices, linear_basis, random_load
from .discretization.diffusion import mass_form
from .discretization.layout import Layout, Partition, Seed

Flow = Literal["thermal", "variable", "rotating"]

TAU = 0.7
VELOCITIES: dict[Flow, Callable[[Array, Array], tuple[Array, Array]]] = {
    "thermal": lambda x, y: ((1 + y) / 2, 0 * x),
    "variable": lambda x, y: ((1 - x**2) * (1 + y) / 2, -(4 - (1 + y) ** 2) * x / 2),
    "rotating": lambda x, y: (y, -x),
}
BOUNDARY_DATA: dict[Flow, Callable[[Array, Array], Array]] = {
    "thermal": lambda x, y: np.where((x == -1) & (y > -1), 1, (1 + y) / 2),
    "variable": lambda x, y: (y == -1) & (x > -1) & (x < 0),
    "rotating": lambda x, y: x > 0,
}


def _size(
    subdomains: Shape, ratio: int, refinements: int, partition: Partition, **_: object
) -> Size:
    size = Layout(2, subdomains, ratio * 2**refinements, partition).size("p1")
    return Size(size.unknowns, 4 * size.bytes)  # its quadrature has four times the points


@case(size=_size, equation=r"-\nu\,\Delta u + a\cdot\nabla u + c\,u = f")
def advection(
    flow: Annotated[Flow, "parallel, bending, or with closed streamlines"] = "thermal",
    viscosity: Annotated[float, Range(0, strict=True), "ν"] = 1e-2,
    reaction: Annotated[float, Range(0, strict=True), "c"] = 1e-4,
    subdomains: Shape = 16,
    ratio: Annotated[int, Range(1), "H/h, before the refinements"] = 8,
    refinements: Annotated[int, Range(0, 20), "how often each triangle is cut in four"] = 0,
    partition: Partition = "boxes",
    load: Annotated[
        Literal["boundary", "one", "random"], "the flow's Dirichlet data; f = 1; or random"
    ] = "boundary",
    seed: Seed = 0,
) -> Problem:
    """Advection-diffusion on (-1, 1)², with Galerkin least-squares P1 elements.

    -νΔu + a·∇u + cu = f, with Dirichlet data all round, on an unstructured mesh that is fitted to
    the boxes. The matrix is not symmetric. At small ν information travels with the flow, and round
    closed streamlines only diffusion carries it inwards.

    The flows are those of Toselli, Comput. Methods Appl. Mech. Engrg. 190 (2001) 5759-5776.
    """
    layout = Layout(2, subdomains, ratio, partition)
    mesh = tiled_square(layout.boxes, ratio, refinements)
    parts = metis_partition(mesh, layout.count) if partition == "metis" else mesh.regions
    basis, matrices, weighted_test = least_squares(mesh, flow, viscosity, reaction)
    rhs = weighted_test(1.0) if load == "one" else np.zeros(basis.N)
    data = BOUNDARY_DATA[flow](*mesh.points.round(12).T).astype(float)
    return discretize(
        mesh,
        parts,
        unknowns=basis.element_dofs.T,
        matrices=matrices,
        load=random_load(basis.N, seed) if load == "random" else rhs,
        fixed=mesh.on_bounding_box,
        boundary_values=data if load == "boundary" else None,
        coordinates=mesh.points,
        coefficient=np.full(len(mesh.cells), viscosity),
        forms={"mass": lambda: mass_form(mesh)},
        symmetric=False,
    )


def least_squares(
    mesh: Mesh, flow: Flow, viscosity: float, reaction: float
) -> tuple[Any, Array, Callable[[Array | float], Array]]:
    """The basis, the element matrices, and the load of a source given at the quadrature points.

    To the Galerkin form each element adds δ ∫ Lu Lv, with δ = τ h/(2|a|) if its Péclet number
    h|a|/(2ν) is 1 or more and δ = τ h²/(4ν) if not. The advection is in skew-symmetric form, which
    for div a = 0 leaves the matrix as it is and makes every local problem coercive.
    """
    basis = linear_basis(mesh, order=6)
    a = np.array(VELOCITIES[flow](*np.asarray(basis.global_coordinates())))
    corners = mesh.points[mesh.cells]
    h = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    at_corners = np.hypot(*VELOCITIES[flow](*corners.T)).max(axis=0)
    speed = np.maximum(at_corners, np.hypot(*a).max(axis=1))
    delta = (TAU * h / (2 * np.maximum(speed, 2 * viscosity / h)))[:, None]

    def residual(u: Any) -> Any:
        return dot(a, grad(u)) + reaction * u

    def form(u: Any, v: Any, _: Any) -> Any:
        skew = (dot(a, grad(u)) * v - dot(a, grad(v)) * u) / 2
        galerkin = viscosity * dot(grad(u), grad(v)) + skew + reaction * u * v
        return galerkin + delta * residual(u) * residual(v)

    def load(source: Array | float) -> Array:
        return np.asarray(
            LinearForm(lambda v, _: source * (v + delta * residual(v))).assemble(basis)
        )

    return basis, element_matrices(BilinearForm(form), basis), load
