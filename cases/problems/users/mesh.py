"""A user's mesh."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from scipy.sparse.csgraph import connected_components

from ....meshes import Mesh, metis_partition, read_named_mesh
from ....solvers import InputError, Problem, Range, UsedIf, unknown_name
from ....solvers.algebra import Array
from ... import Load, Seed, case
from ..diffusion import diffusion
from ..elasticity import elastic_body
from ..readers.table import parse_number

SAMPLE = Path(__file__).with_name("samples") / "plate.geo"


@case(equation=r"-\nabla\cdot(\alpha\,\nabla u) = f\quad\mathrm{or}\quad-\nabla\cdot\sigma(u) = f")
def mesh(
    file: Annotated[Path | None, "gmsh, .geo, VTU, XDMF, Medit or Abaqus; else a sample"] = None,
    physics: Annotated[Literal["diffusion", "elasticity"], "the equation"] = "diffusion",
    coefficient: Annotated[
        str | None, "α by the regions' names or tags, as in [steel=1e4,7=10]; else 1"
    ] = None,
    dirichlet: Annotated[str | None, "the fixed boundaries, as in [left,3]; else all"] = None,
    poisson_ratio: Annotated[
        float, Range(-1, 0.5, strict=True), UsedIf(physics="elasticity"), "Poisson's ratio ν"
    ] = 0.3,
    subdomains: Annotated[
        int, Range(1), "the number of subdomains, by METIS; at most one for each cell"
    ] = 8,
    load: Load = "one",
    seed: Seed = 0,
) -> Problem:
    """Diffusion or linear elasticity on your own mesh.

    -div(α ∇u) = f, or -div σ(u) = f

    In elasticity α is Young's modulus. u = 0 on the Dirichlet boundary, with no flux or force on
    the rest. The elements are P1 or Q1 on the cells' corners. A .geo file is a program, which runs
    with your rights.
    """
    named = read_named_mesh(file or SAMPLE)
    grid, values = named.mesh, np.ones(len(named.mesh.cells))
    for entry in coefficient.split(",") if coefficient else ():
        name, _, number = (part.strip() for part in entry.rpartition("="))
        value = parse_number(number, "coefficient")
        if not 0 < value < np.inf:
            raise InputError(f"the coefficient must be positive and finite, not {number}")
        values[_group("region", name, named.regions) if name else slice(None)] = value
    fixed = grid.on_boundary
    if dirichlet:
        fixed = np.any(
            [_group("boundary", n.strip(), named.point_groups) for n in dirichlet.split(",")],
            axis=0,
        )
    _refuse_if_singular(grid, fixed, grid.dim if physics == "elasticity" else 1)
    parts = metis_partition(grid, min(subdomains, len(grid.cells)))
    if physics == "elasticity":
        return elastic_body(grid, parts, values, poisson_ratio, fixed, load, seed)
    return diffusion(grid, parts, values, load, seed, fixed)


def _group(what: str, name: str, groups: Mapping[str, Array]) -> Array:
    for known in (name, *(known for known in groups if known.lower() == name.lower())):
        if known in groups:
            return groups[known]
    raise unknown_name(what, name, sorted(groups))


def _refuse_if_singular(grid: Mesh, fixed: Array, needed: int) -> None:
    corners = grid.points[grid.cells]
    extents = np.linalg.svd(corners - corners[:, :1], compute_uv=False)
    if (flat := np.flatnonzero(extents[:, -1] <= 1e-12 * extents[:, 0])).size:
        raise InputError(f"{len(flat)} cells are flat; the first is at {grid.centroids[flat[0]]}")
    if fixed.all():
        raise InputError("every point is on the Dirichlet boundary: name a part of it, or refine")
    count, body = connected_components(
        grid.incidence.T.astype(int) @ grid.incidence, directed=False
    )
    if (loose := np.flatnonzero(np.bincount(body, fixed, count) < needed)).size:
        raise InputError(
            f"too little holds the body at {grid.points[body == loose[0]][0]}: add to dirichlet"
        )
