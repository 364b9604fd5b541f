"""From weak forms on a mesh to a `Problem`."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import skfem

from ...meshes.mesh import CORNERS, Mesh
from ...solvers import Elements, Problem
from ...solvers.algebra.arrays import Array, Sparse
from ...solvers.problem.elements import add_up
from ...solvers.problem.geometry import Geometry

SKFEM_MESHES = {
    "triangle": skfem.MeshTri1,
    "quad": skfem.MeshQuad1,
    "tetra": skfem.MeshTet1,
    "hexahedron": skfem.MeshHex1,
}


def linear_basis(mesh: Mesh, *, vector: bool = False, order: int = 2) -> Any:
    """P1 or Q1 on the mesh, with a quadrature that is exact up to `order`."""
    mesh_type = SKFEM_MESHES[mesh.kind]
    corners = [CORNERS[mesh.kind].index(tuple(point)) for point in mesh_type.elem.refdom.p.T]
    cells = np.ascontiguousarray(mesh.cells[:, corners].T)
    grid = mesh_type(np.ascontiguousarray(mesh.points.T), cells, validate=False)
    element = skfem.ElementVector(mesh_type.elem()) if vector else mesh_type.elem()
    return skfem.Basis(grid, element, intorder=order)


def element_matrices(form: Any, basis: Any, **fields: Any) -> Array:
    """One matrix for each element, with the test function along the rows."""
    return np.ascontiguousarray(form.elemental(basis, **fields).tolocal().transpose(0, 2, 1))


def random_load(size: int, seed: int) -> Array:
    """Standard normal entries, so that no mode is hidden by symmetry."""
    return np.random.default_rng(seed).standard_normal(size)


def discretize(
    mesh: Mesh,
    parts: Array,
    *,
    unknowns: Array,
    matrices: Array,
    load: Array,
    fixed: Array,
    coordinates: Array,
    coefficient: Array,
    boundary_values: Array | None = None,
    near_kernel: Array | None = None,
    forms: Mapping[str, Callable[[], Array]] | None = None,
    neighbourhoods: Sparse | None = None,
    components: int = 1,
    symmetric: bool = True,
) -> Problem:
    """Eliminate the `fixed` unknowns of a definite problem, and gather what solvers need.

    `unknowns` and `matrices` have a row for each cell. The other arrays have one for each
    unknown, fixed ones included, and `components` of these follow each other at a point.
    """
    free = ~fixed
    number = np.append(np.where(free, np.cumsum(free) - 1, -1), -1).astype(np.int32)
    lifted = np.zeros(len(load)) if boundary_values is None else np.where(fixed, boundary_values, 0)
    present = unknowns >= 0
    if boundary_values is not None:
        reaction = np.einsum("eij,ej->ei", matrices, lifted[unknowns] * present)
        load = load - np.bincount(unknowns[present], reaction[present], len(load))

    def cell_values(x: Array) -> Array:
        full = lifted.astype(x.dtype)
        full[free] = x
        local = (full[unknowns] * present).reshape(len(unknowns), -1, components)
        return np.asarray(local.sum(axis=1) * components / present.sum(axis=1, keepdims=True))

    elements = Elements(number[unknowns], matrices, parts, mesh.cells, coefficient, forms or {})
    return Problem(
        add_up(elements.unknowns, matrices, int(free.sum())),
        load[free],
        symmetric=symmetric,
        definite=True,
        near_kernel=None if near_kernel is None else near_kernel[free],
        elements=elements,
        coordinates=coordinates[free],
        neighbourhoods=None if neighbourhoods is None else neighbourhoods[:, free],
        geometry=Geometry(mesh.points, mesh.cells, mesh.hash, parts, coefficient, cell_values),
    )
