"""Scalar diffusion with a coefficient that is constant on each cell."""

import numpy as np
from skfem import BilinearForm
from skfem.helpers import dot, grad
from skfem.models import mass, unit_load

from ...meshes import Mesh
from ...solvers import Problem
from ...solvers.algebra.arrays import Array
from .assembly import discretize, element_matrices, linear_basis, random_load
from .layout import Load
from .sides import with_sides


def diffusion(
    mesh: Mesh, parts: Array, coefficient: Array, load: Load, seed: int, fixed: Array | None = None
) -> Problem:
    """-div(κ ∇u) = f, with u = 0 at the `fixed` points: by default, all round the box.

    κ has one value for each cell, or a row with one for each axis.
    """
    basis, axes = linear_basis(mesh), np.ones((mesh.dim, 1, 1))
    if coefficient.ndim == 2:
        axes = (coefficient / coefficient.max(axis=1, keepdims=True)).T[:, :, None]
        coefficient = coefficient.max(axis=1)
    matrices = element_matrices(BilinearForm(lambda u, v, _: dot(axes * grad(u), grad(v))), basis)
    if mesh.kind in ("triangle", "tetra"):  # right angles give zeros, which would cost fill
        matrices[abs(matrices) < 1e-13 * abs(matrices).max(axis=(1, 2), keepdims=True)] = 0
    problem = discretize(
        mesh,
        parts,
        unknowns=basis.element_dofs.T,
        matrices=coefficient[:, None, None] * matrices,
        load=unit_load.assemble(basis) if load == "one" else random_load(basis.N, seed),
        fixed=mesh.on_bounding_box if fixed is None else fixed,
        coordinates=mesh.points,
        coefficient=coefficient,
        forms={"mass": lambda: mass_form(mesh)},
    )
    return with_sides(problem, mesh, coefficient)


def mass_form(mesh: Mesh) -> Array:
    return element_matrices(mass, linear_basis(mesh))


def uniform(mesh: Mesh) -> Array:
    return np.ones(len(mesh.cells))
