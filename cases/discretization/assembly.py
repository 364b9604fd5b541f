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


def linear_basis(mesh: Mesh, *, vector: bool = False, order: int = 2, element: Any = None) -> Any:
    """P1 or Q1, or another `element`, with a quadrature that is exact up to `order`."""
    mesh_type = SKFEM_MESHES[mesh.kind]
    corners = [CORNERS[mesh.kind].index(tuple(point)) for point in mesh_type.elem.refdom.p.T]
    cells = np.ascontiguousarray(mesh.cells[:, corners].T)
    grid = mesh_type(np.ascontiguousarray(mesh.points.T), cells, validate=False)
    element = element or mesh_type.elem()
    return skfem.Basis(grid, skfem.ElementVector(element) if vector else element, intorder=order)


def element_matrices(form: Any, *bases: Any, **fields: Any) -> Array:
    """One matrix for each element, with the test function along the rows."""
    entries = form.elemental(*bases, **fields).data
    return np.ascontiguousarray(entries.reshape(bases[0].Nbfun, bases[-1].Nbfun, -1).T)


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
    definite: bool = True,
    kernel: Array | None = None,
    vertices: Array | None = None,
    nonlocal_term: Sparse | None = None,
    shown: slice = slice(None),
    sketches: Mapping[str, Array] | None = None,
) -> Problem:
    """Eliminate the `fixed` unknowns, and gather what solvers need.

    `unknowns` and `matrices` have a row for each cell. The other arrays have one for each
    unknown, fixed ones included, and `components` of these follow each other at a point. Further
    elements may follow the cells, if `vertices` has the points of all. Pictures take the columns
    of `unknowns` that are `shown`. With rigid-body modes, the first unknowns are a displacement.
    """
    free = ~fixed
    number = np.append(np.where(free, np.cumsum(free) - 1, -1), -1).astype(np.int32)
    lifted = np.zeros(len(load)) if boundary_values is None else np.where(fixed, boundary_values, 0)
    present = unknowns >= 0
    if boundary_values is not None:
        reaction = np.einsum("eij,ej->ei", matrices, lifted[unknowns] * present)
        load = load - np.bincount(unknowns[present], reaction[present], len(load))

    cells = slice(len(mesh.cells))

    def whole(x: Array) -> Array:
        full = lifted.astype(x.dtype)
        full[free] = x
        return full

    def cell_values(x: Array) -> Array:
        counted = present[cells, shown]
        local = (whole(x)[unknowns[cells, shown]] * counted).reshape(len(counted), -1, components)
        return np.asarray(local.sum(axis=1) * components / counted.sum(axis=1, keepdims=True))

    def displacement(x: Array) -> Array:
        return whole(x)[: mesh.points.size].real.reshape(mesh.points.shape)

    moves = near_kernel is not None and near_kernel.shape[1] > mesh.dim
    geometry = Geometry(
        *(mesh.points, mesh.cells, mesh.hash, parts[cells], coefficient[cells], cell_values),
        displacement=displacement if moves else None,
        sketches=sketches or {},
    )
    vertices = mesh.cells if vertices is None else vertices
    elements = Elements(
        number[unknowns], matrices, parts, vertices, coefficient, forms or {}, mesh.hulls
    )
    matrix = add_up(elements.unknowns, matrices, int(free.sum()))
    return Problem(
        matrix if nonlocal_term is None else Sparse(matrix + nonlocal_term),
        load[free],
        symmetric=symmetric,
        definite=definite,
        kernel=kernel,
        near_kernel=None if near_kernel is None else near_kernel[free],
        elements=elements,
        coordinates=coordinates[free],
        neighbourhoods=None if neighbourhoods is None else neighbourhoods[:, free],
        geometry=geometry,
    ).with_extras(nonlocal_term=nonlocal_term)
