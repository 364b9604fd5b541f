"""Linear elasticity."""

from typing import Annotated, Literal

import numpy as np
from skfem import LinearForm
from skfem.models.elasticity import lame_parameters, linear_elasticity

from ...meshes import Mesh
from ...solvers import Not, Problem, Range, Shape, UsedIf, When
from ...solvers.algebra import Array
from .. import (
    Count,
    Dim,
    Element,
    Layout,
    Load,
    Partition,
    Seed,
    Size,
    Term,
    Values,
    basis_on,
    case,
    from_forms,
    random_load,
    with_coarser_grids,
)


def _size(dim: int, element: Element, subdomains: Shape, ratio: int, partition: Partition) -> Size:
    return Layout(dim, subdomains, ratio, partition).size(element, components=dim)


@case(size=_size, equation=r"-\nabla\cdot(2\mu\,\varepsilon(u) + \lambda\,(\nabla\cdot u)\,I) = f")
def elasticity(
    dim: Dim = 2,
    poisson_ratio: Annotated[float, Range(-1, 0.5, strict=True), "Poisson's ratio ν"] = 0.3,
    layers: Annotated[int, Range(0), "stiff layers, across the last axis"] = 0,
    contrast: Annotated[
        float, Range(1, 1e12), UsedIf(layers=Not(0)), "Young's modulus in the stiff layers"
    ] = 1e4,
    clamped: Annotated[Literal["left", "all"], "the side x = 0, or every side"] = "left",
    element: Element = "q1",
    subdomains: Count = 16,
    ratio: Annotated[
        int, Range(1), When("dim", 3, 4), "H/h, the elements along a subdomain's side"
    ] = 8,
    partition: Partition = "boxes",
    load: Load = "one",
    seed: Seed = 0,
) -> Problem:
    """Linear elasticity of the unit square (plane strain) or cube, under its own weight.

    -div(2μ ε(u) + λ div(u) I) = f

    u = 0 at x = 0, and the other sides are free. Young's modulus is 1 outside the stiff layers.
    Most subdomains float, each with 3 or 6 rigid-body modes, and every stiff layer through a
    subdomain adds as many of almost no energy.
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
    basis = basis_on(mesh, components=mesh.dim)
    return from_forms(
        basis,
        Term(linear_elasticity(*lame_parameters(1, poisson_ratio)), factor=young),
        own_weight if load == "one" else random_load(basis.N, seed),
        parts=parts,
        dirichlet=basis.nodal_dofs[:, fixed],
        coefficient=young,
        symmetric=True,
        definite=True,
    )


@LinearForm
def own_weight(v: Values, _: Values) -> Values:
    return -v[-1]
