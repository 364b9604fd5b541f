"""Darcy flow in lowest-order mixed form."""

import math
from typing import Annotated, Literal

import numpy as np
from scipy.ndimage import gaussian_filter

from ...meshes import CORNERS, Mesh, box_mesh
from ...solvers import Elements, InputError, Not, Problem, Range, Shape, Space, UsedIf
from ...solvers.algebra import Array, sparse
from .. import Layout, Partition, Seed, Size, case, discretize, grid_positions, random_load

Coefficient = Literal["constant", "checkerboard", "random"]


def _shape(subdomains: Shape, ratio: int, cells: Shape | None, partition: Partition) -> Array:
    if isinstance(cells, tuple) and len(cells) != 3:
        raise InputError("cells must give one count for all axes, or three")
    shape = Layout(3, subdomains, ratio, partition).shape if cells is None else cells
    return np.broadcast_to(np.array(shape, float), 3)


def _size(subdomains: Shape, ratio: int, cells: Shape | None, partition: Partition) -> Size:
    count = math.prod(_shape(subdomains, ratio, cells, partition).tolist())
    return Size(count, 4500 * count)


@case(name="mixed-darcy", size=_size, equation=r"u = -a\,\nabla p,\quad \nabla\cdot u = f")
def mixed_darcy(
    coefficient: Annotated[Coefficient, "the pattern of the coefficient a"] = "constant",
    spread: Annotated[
        float,
        Range(0, 2),
        UsedIf(coefficient=Not("constant")),
        "scales the coefficient's exponents",
    ] = 1.0,
    subdomains: Annotated[Shape, "the number of subdomains, or boxes along each axis"] = 8,
    ratio: Annotated[
        int, Range(1), UsedIf(cells=None), "H/h, the elements along a subdomain's side"
    ] = 8,
    cells: Annotated[Shape | None, "the grid, as in 128x64x8, in place of ratio"] = None,
    partition: Partition = "boxes",
    load: Annotated[
        Literal["boundary", "one", "random"], "the data of a known pressure; f = 1; or random"
    ] = "boundary",
    seed: Annotated[
        Seed, UsedIf(coefficient="random"), "seed of the random load and coefficient"
    ] = 0,
) -> Problem:
    """Darcy flow with lowest-order Raviart-Thomas elements, as cell-centred differences in 3D.

    -div(a ∇p) = f

    p is given at x = 0 and 1, and the flux elsewhere. The unknowns are the cells' pressures, and
    multipliers on the faces between subdomains; so there are no edges or vertices.

    These are Problems I to III of Cowsar, Mandel and Wheeler, Math. Comp. 64 (1995) 989-1015. For
    a = 1 on the unit cube, p = (cosh π(1-y) - tanh π sinh π(1-y)) cos πx. The checkerboard has
    a = 10^(±ijk) on the block (i, j, k) of 4x4x4, from 1e-48 to 1e64, which is more than double
    precision can hold together. The random field spans five orders of magnitude on a domain of
    height 1/8.
    """
    shape = tuple(int(count) for count in _shape(subdomains, ratio, cells, partition))
    extent = (1.0, 1.0, 1 / 8 if coefficient == "random" else 1.0)
    mesh, spacing = box_mesh(shape, high=extent), np.divide(extent, shape)
    parts = Layout(3, subdomains, ratio, partition).parts(mesh)
    position = grid_positions(mesh, shape)
    a = 10 ** (spread * _exponents(coefficient, mesh, position, spacing, seed))
    unknowns, conductance, face_cells, face_sides = _connections(position, parts, a, spacing)

    matrices = np.zeros((len(a), 7, 7))
    matrices[:, 0, 0] = conductance.sum(axis=1)
    matrices[:, 0, 1:] = matrices[:, 1:, 0] = -conductance
    matrices[:, range(1, 7), range(1, 7)] = conductance
    steps = np.repeat(np.diag(spacing), 2, axis=0) * np.tile([-0.5, 0.5], 3)[:, None]
    points = np.vstack([mesh.centroids, mesh.centroids[face_cells] + steps[face_sides]])
    x, y, _ = points.T
    is_cell = np.arange(len(points)) < len(a)

    rhs = random_load(len(points), seed) if load == "random" else is_cell * spacing.prod()
    if load == "boundary":  # the known pressure has a normal derivative only at y = 1
        top = a * (position[1] == shape[1] - 1) * spacing.prod() / spacing[1]
        rhs[is_cell] = top * np.pi * np.tanh(np.pi) * np.cos(np.pi * x[is_cell])
    on_side = np.array(
        [[c[side // 2] == side % 2 for c in CORNERS[mesh.kind]] for side in range(6)]
    )
    corners = mesh.cells[face_cells][on_side[face_sides]]
    faces = np.repeat(np.flatnonzero(~is_cell), 4)
    mass = np.zeros((7, 7))
    mass[0, 0] = spacing.prod()
    forms = {"mass": lambda: np.broadcast_to(mass, matrices.shape)}
    return discretize(
        mesh,
        Elements(unknowns, matrices, parts, mesh.cells, a, forms),
        rhs,
        fixed=np.minimum(x, 1 - x) < spacing[0] / 4,
        boundary_values=known_pressure(x, y) if load == "boundary" else None,
        coordinates=points,
        space=Space("discontinuous"),
        neighbourhoods=sparse(1.0, corners, faces, (len(mesh.points), len(points))),
    )


def known_pressure(x: Array, y: Array) -> Array:
    depth = np.pi * (1 - y)
    return np.asarray((np.cosh(depth) - np.tanh(np.pi) * np.sinh(depth)) * np.cos(np.pi * x))


def _exponents(name: Coefficient, mesh: Mesh, position: Array, spacing: Array, seed: int) -> Array:
    if name == "checkerboard":
        block = 1 + np.floor(4 * mesh.centroids)
        return np.asarray(block.prod(axis=1) * (-1) ** block.sum(axis=1))
    if name == "random":
        noise = np.random.default_rng(seed).standard_normal(position.max(axis=1) + 1)
        field = gaussian_filter(noise, 1 / 32 / spacing)[tuple(position)]
        return np.asarray(5 * (field - field.min()) / (np.ptp(field) or 1.0))
    return np.zeros(len(mesh.cells))


def _connections(
    position: Array, parts: Array, a: Array, spacing: Array
) -> tuple[Array, Array, Array, Array]:
    """Each cell's unknown and those across its six sides, with their conductances.

    A side leads to the next cell, at the harmonic mean of two half cells; or by half a cell to an
    unknown on the face, if that is between subdomains or on the Dirichlet boundary. The link
    between two cells belongs to the lower one. Also returns a cell and side for each such face.
    """
    count, shape = len(a), position.max(axis=1) + 1
    unknowns, conductance = np.full((count, 7), -1), np.zeros((count, 6))
    unknowns[:, 0] = np.arange(count)
    cells: list[Array] = []
    sides: list[Array] = []
    for axis, stride in enumerate(np.cumprod([1, *shape[:-1]])):
        low, high = 2 * axis, 2 * axis + 1
        half = 2 * a * spacing.prod() / spacing[axis] ** 2
        lower = np.flatnonzero(position[axis] < shape[axis] - 1)
        is_cut = parts[lower] != parts[lower + stride]
        joined, cut = lower[~is_cut], lower[is_cut]
        unknowns[joined, 1 + high] = joined + stride
        conductance[joined, high] = 1 / (1 / half[joined] + 1 / half[joined + stride])
        ends = [(low, position[0] == 0), (high, position[0] == shape[0] - 1)] if axis == 0 else []
        for side, owners in [(high, cut), *((side, np.flatnonzero(at)) for side, at in ends)]:
            unknowns[owners, 1 + side] = count + sum(map(len, cells)) + np.arange(len(owners))
            conductance[owners, side] = half[owners]
            cells.append(owners)
            sides.append(np.full(len(owners), side))
        unknowns[cut + stride, 1 + low] = unknowns[cut, 1 + high]
        conductance[cut + stride, low] = half[cut + stride]
    return unknowns, conductance, np.concatenate(cells), np.concatenate(sides)
