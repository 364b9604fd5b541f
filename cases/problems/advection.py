"""Advection-diffusion."""

from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np
from skfem import BilinearForm, LinearForm
from skfem.helpers import dot, grad

from ...meshes import Mesh, metis_partition
from ...meshes.gallery import tiled_square
from ...solvers import Problem, Range, Shape
from ...solvers.algebra import Array
from .. import (
    FemBasis,
    Layout,
    Partition,
    Seed,
    Size,
    Term,
    Values,
    basis_on,
    case,
    from_forms,
    random_load,
)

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


def _size(subdomains: Shape, ratio: int, refinements: int, partition: Partition) -> Size:
    size = Layout(2, subdomains, ratio * 2**refinements, partition).size("p1")
    return Size(size.unknowns, 4 * size.bytes)  # its quadrature has four times the points


@case(size=_size, equation=r"-\nu\,\Delta u + a\cdot\nabla u + c\,u = f")
def advection(
    flow: Annotated[Flow, "parallel, bending, or with closed streamlines"] = "thermal",
    viscosity: Annotated[float, Range(0, strict=True), "the viscosity ν"] = 1e-2,
    reaction: Annotated[float, Range(0, strict=True), "the reaction coefficient c"] = 1e-4,
    subdomains: Annotated[Shape, "the number of subdomains, or boxes along each axis"] = 16,
    ratio: Annotated[int, Range(1), "H/h, before the refinements"] = 8,
    refinements: Annotated[int, Range(0, 20), "how often each triangle is cut in four"] = 0,
    partition: Partition = "boxes",
    load: Annotated[
        Literal["boundary", "one", "random"], "the flow's Dirichlet data; f = 1; or random"
    ] = "boundary",
    seed: Seed = 0,
) -> Problem:
    """Advection-diffusion on (-1, 1)², with Galerkin least-squares P1 elements.

    -νΔu + a·∇u + cu = f

    There are Dirichlet data all round, and the unstructured mesh is fitted to the boxes. The matrix
    is not symmetric. At small ν information travels with the flow, and round closed streamlines
    only diffusion carries it inwards.

    The flows are those of Toselli, Comput. Methods Appl. Mech. Engrg. 190 (2001) 5759-5776.
    """
    layout = Layout(2, subdomains, ratio, partition)
    mesh = tiled_square(layout.boxes, ratio, refinements)
    parts = metis_partition(mesh, layout.count) if partition == "metis" else mesh.regions
    basis = basis_on(mesh, order=6)
    a, delta = velocity_and_delta(mesh, basis, flow, viscosity)
    loads = {
        "boundary": np.zeros(basis.N),
        "one": Term(least_squares_load, f=1.0, a=a, c=reaction, delta=delta),
        "random": random_load(basis.N, seed),
    }
    data = BOUNDARY_DATA[flow](*mesh.points.round(12).T).astype(float)
    return from_forms(
        basis,
        Term(least_squares, nu=viscosity, a=a, c=reaction, delta=delta),
        loads[load],
        parts=parts,
        dirichlet=mesh.on_bounding_box,
        boundary_values=data if load == "boundary" else None,
        coefficient=np.full(len(mesh.cells), viscosity),
        symmetric=False,
        definite=True,
    )


def _transport(u: Values, w: Values) -> Values:
    """L u, in which the diffusion vanishes on a linear element."""
    return dot(w.a, grad(u)) + w.c * u


@BilinearForm
def least_squares(u: Values, v: Values, w: Values) -> Values:
    """Galerkin's form, plus δ Lu Lv.

    The advection is in skew-symmetric form, which for div a = 0 leaves the matrix as it is and
    makes every local problem coercive.
    """
    skew = (dot(w.a, grad(u)) * v - dot(w.a, grad(v)) * u) / 2
    galerkin = w.nu * dot(grad(u), grad(v)) + skew + w.c * u * v
    return galerkin + w.delta * _transport(u, w) * _transport(v, w)


@LinearForm
def least_squares_load(v: Values, w: Values) -> Values:
    return w.f * (v + w.delta * _transport(v, w))


def velocity_and_delta(
    mesh: Mesh, basis: FemBasis, flow: Flow, viscosity: float
) -> tuple[Array, Array]:
    """The velocity a at the quadrature points, and δ on each element.

    δ = τ h/(2|a|) if the element's Péclet number h|a|/(2ν) is 1 or more, and τ h²/(4ν) if not.
    """
    a = np.array(VELOCITIES[flow](*np.asarray(basis.global_coordinates())))
    corners = mesh.points[mesh.cells]
    h = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    at_corners = np.hypot(*VELOCITIES[flow](*corners.T)).max(axis=0)
    speed = np.maximum(at_corners, np.hypot(*a).max(axis=1))
    return a, TAU * h / (2 * np.maximum(speed, 2 * viscosity / h))
