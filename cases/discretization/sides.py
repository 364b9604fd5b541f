"""The sides between cells, on which Robin conditions are set."""

import numpy as np
import skfem
from skfem.models import mass

from ...meshes import Mesh
from ...solvers import Problem
from ...solvers.algebra.arrays import Array, sparse
from ...solvers.problem.extras import Sides
from .assembly import element_matrices, linear_basis


def with_sides(problem: Problem, mesh: Mesh, weight: Array) -> Problem:
    """For a scalar P1 or Q1 problem. Each side takes the larger `weight` of its two cells."""

    def sides() -> Sides:
        cells = linear_basis(mesh)
        inner = skfem.InteriorFacetBasis(cells.mesh, cells.elem, intorder=2)
        pair, matrices = cells.mesh.f2t[:, inner.find], element_matrices(mass, inner)
        # The basis is the whole cell's, of which the other corners leave only rounding.
        is_on = matrices.diagonal(axis1=1, axis2=2) > 1e-9 * matrices.max(axis=(1, 2))[:, None]
        count = pair.shape[1]
        return Sides(
            sparse(1.0, pair.ravel(), np.tile(np.arange(count), 2), (len(mesh.cells), count)),
            np.where(is_on, problem.elements.unknowns[pair[0]], -1),
            weight[pair].max(axis=0)[:, None, None] * matrices,
            float(np.median(inner.dx.sum(axis=1)) ** (1 / (mesh.dim - 1))),
        )

    return problem.with_extras(sides=sides)
