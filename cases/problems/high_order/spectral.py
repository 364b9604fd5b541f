"""Quadrilateral and hexahedral spectral elements."""

import math
from typing import Annotated, Literal

import numpy as np

from ....solvers import Assessment, Elements, LobattoGrid, Problem, Range, Shape, When
from ....solvers.algebra import Array, Sparse, diagonal, line_element, lobatto, tensor
from ... import Dim, Layout, Partition, Seed, Size, case, discretize, random_load


def _size(dim: int, degree: int, subdomains: Shape, ratio: int, partition: Partition) -> Size:
    cells = Layout(dim, subdomains, ratio, partition).size().unknowns
    return Size(cells * degree**dim, (6 * cells + 24) * (degree + 1) ** (2 * dim))


@case(size=_size, equation=r"-\Delta u = f")
def spectral(
    dim: Dim = 2,
    degree: Annotated[int, Range(1, 16), When("dim", 3, 6), "the polynomial degree N"] = 8,
    subdomains: Annotated[
        Shape, When("dim", 3, 27), "the number of subdomains, or boxes along each axis"
    ] = 64,
    ratio: Annotated[int, Range(1), "elements along a subdomain's side"] = 1,
    partition: Partition = "boxes",
    load: Annotated[
        Literal["manufactured", "one", "random", "solution"],
        "f of a known solution; f = 1; random; or that of a random solution",
    ] = "manufactured",
    seed: Seed = 0,
) -> Problem:
    """Poisson's equation with Gauss-Lobatto spectral elements, on the unit square or cube.

    -Δu = f

    u = 0 on the boundary, and the quadrature is Gauss-Lobatto's. The points crowd like 1/N² at the
    elements' sides, which defeats pointwise smoothers. The known solution is the product of sin 3πx
    over the axes, and the record's `outputs` then hold the largest `error`.

    Fischer and Lottes, DD15 (2005).
    """
    layout = Layout(dim, subdomains, ratio, partition)
    mesh, shape = layout.mesh("q1"), layout.shape
    stiffnesses, weights = zip(*(line_element(degree, 1 / count) for count in shape), strict=True)
    masses = list(map(diagonal, weights))
    terms = (tensor([*masses[:k], Sparse(stiffnesses[k]), *masses[k + 1 :]]) for k in range(dim))
    matrix, mass = np.sum([term.toarray() for term in terms], axis=0), tensor(masses)

    lines = [np.r_[(np.c_[:count] + lobatto(degree)[:-1]).ravel() / count, 1] for count in shape]
    points = _lattice(lines)
    strides = np.cumprod([1, *map(len, lines[:-1])])
    first = degree * _lattice([np.arange(count) for count in shape]) @ strides
    unknowns = first[:, None] + _lattice([np.arange(degree + 1)] * dim) @ strides
    fixed, exact = (
        ((points == 0) | (points == 1)).any(axis=1),
        np.sin(3 * np.pi * points).prod(axis=1),
    )
    rhs = np.bincount(unknowns.ravel(), np.tile(mass.diagonal(), math.prod(shape)))
    if load != "one":
        rhs = (
            rhs * dim * (3 * np.pi) ** 2 * exact
            if load == "manufactured"
            else random_load(len(rhs), seed)
        )
    stack = (len(unknowns), *matrix.shape)
    forms = {"mass": lambda: np.broadcast_to(mass.toarray(), stack)}
    elements = Elements(
        *(unknowns, np.broadcast_to(matrix, stack), layout.parts(mesh), mesh.cells),
        coefficient=np.ones(len(unknowns)),
        forms=forms,
    )
    problem = discretize(
        mesh, elements, rhs, fixed=fixed, coordinates=points, side_weights=mass.diagonal()
    ).with_capabilities(LobattoGrid(degree, shape))
    if load == "manufactured":
        error = Assessment(lambda x: {"error": abs(x - exact[~fixed]).max()})
        return problem.with_capabilities(error)
    return problem.with_rhs(problem.matrix @ problem.rhs) if load == "solution" else problem


def _lattice(lines: list[Array]) -> Array:
    """All combinations, one a row, with the first axis running fastest."""
    return np.column_stack([axis.ravel(order="F") for axis in np.meshgrid(*lines, indexing="ij")])
