"""Linear elasticity."""

from itertools import combinations
from typing import Annotated, Any, Literal

import numpy as np
from skfem import BilinearForm, LinearForm
from skfem.helpers import dot
from skfem.models.elasticity import lame_parameters, linear_elasticity

from ..meshes import Mesh
from ..solvers import Problem, Range
from ..solvers.algebra.arrays import Array
from ..solvers.plugins.parameters import Shape, When
from .contract import Size, case
from .discretization.assembly import discretize, element_matrices, linear_basis, random_load
from .discretization.grids import with_coarser_grids
from .discretization.layout import Count, Dim, Element, Layout, Load, Partition, Seed


def _size(
    dim: int, element: Element, subdomains: Shape, ratio: int, partition: Partition, **_: object
) -> Size:
    return Layout(dim, subdomains, ratio, partition).size(element, components=dim)


@case(size=_size, equation=r"-\nabla\cdot(2\mu\,\varepsilon(u) + \lambda\,(\nabla\cdot u)\,I) = f")
def elasticity(
    dim: Dim = 2,
    poisson_ratio: Annotated[float, Range(-1, 0.5, strict=True)] = 0.3,
    layers: Annotated[int, Range(0), "stiff layers, across the last axis"] = 0,
    contrast: Annotated[float, Range(1, 1e12), "Young's modulus in the stiff layers"] = 1e4,
    clamped: Annotated[Literal["left", "all"], "the side x = 0, or every side"] = "left",
    element: Element = "q1",
    subdomains: Count = 16,
    ratio: Annotated[int, Range(1), When("dim", 3, 4), "H/h"] = 8,
    partition: Partition = "boxes",
    load: Load = "one",
    seed: Seed = 0,
) -> Problem:
    """Linear elasticity of the unit square (plane strain) or cube, under its own weight.

    -div(2μ ε(u) + λ div(u) I) = f, with u = 0 at x = 0 and the other sides free. Young's modulus
    is 1 outside the stiff layers. Most subdomains float, each with 3 or 6 rigid-body modes, and
    every stiff layer through a subdomain adds as many of almost no energy.
    """
    layout = Layout(dim, subdomains, ratio, partition)
    mesh = layout.mesh(element)
    rows = layout.shape[-1]
    height = (np.floor(mesh.centroids[:, -1] * rows) + 0.5) / rows
    stiff = np.floor(height * (2 * layers + 1)) % 2
    fixed = mesh.on_bounding_box if clamped == "all" else mesh.points[:, 0] == 0
    body = elastic_body(mesh, layout.parts(mesh), contrast**stiff, poisson_ratio, fixed, load, seed)
    return with_coarser_grids(body, layout.shape, np.repeat(~fixed, dim))


def elastic_body(
    mesh: Mesh,
    parts: Array,
    young: Array,
    poisson_ratio: float,
    fixed: Array,
    load: Load,
    seed: int,
) -> Problem:
    """A body with a Young's modulus for each cell, clamped at the `fixed` points."""
    basis = linear_basis(mesh, vector=True)
    unit_stiffness = element_matrices(linear_elasticity(*lame_parameters(1, poisson_ratio)), basis)
    return discretize(
        mesh,
        parts,
        unknowns=basis.element_dofs.T,
        matrices=young[:, None, None] * unit_stiffness,
        load=LinearForm(_weight).assemble(basis) if load == "one" else random_load(basis.N, seed),
        fixed=np.repeat(fixed, mesh.dim),
        coordinates=np.repeat(mesh.points, mesh.dim, axis=0),
        coefficient=young,
        near_kernel=rigid_body_modes(mesh.points),
        forms={
            "mass": lambda: element_matrices(BilinearForm(_mass), linear_basis(mesh, vector=True))
        },
        components=mesh.dim,
    )


def rigid_body_modes(points: Array) -> Array:
    """Translations, then rotations about the centre, with a point's components in a run of rows."""
    count, dim = points.shape
    centred = points - points.mean(axis=0)
    modes = np.zeros((count, dim, dim * (dim + 1) // 2))
    modes[:, :, :dim] = np.eye(dim)
    for mode, (i, j) in enumerate(combinations(range(dim), 2), start=dim):
        modes[:, i, mode], modes[:, j, mode] = -centred[:, j], centred[:, i]
    return modes.reshape(count * dim, -1)


def _weight(v: Any, _: Any) -> Any:
    return -v[-1]


def _mass(u: Any, v: Any, _: Any) -> Any:
    return dot(u, v)
