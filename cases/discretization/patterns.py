"""Where the coefficient of `channels` is high: 1 there and 0 elsewhere, on a structured grid."""

import numpy as np
from scipy.ndimage import gaussian_filter

from ...meshes import Mesh
from ...solvers import InputError
from ...solvers.algebra.arrays import Array
from .layout import Layout


def grid_positions(mesh: Mesh, shape: tuple[int, ...]) -> Array:
    """For each axis, the index of the grid cell that holds each element's centroid."""
    low, high = mesh.points.min(axis=0), mesh.points.max(axis=0)
    return np.asarray(((mesh.centroids - low) / (high - low) * shape).astype(int).T)


def stripes(position: Array, ratio: int, count: int) -> Array:
    """Which of `count` evenly spaced stripes in its box a cell lies in, from 1, or 0 for none.

    A stripe is H/(4 count + 4) wide, and at least one cell. There are fewer where `count` of
    them would touch each other or the sides of the box.
    """
    if ratio < 3:
        raise InputError("this pattern needs ratio=3 or more, to keep off the subdomains' sides")
    count = min(count, max(ratio // 2 - 1, 1))
    stripe = np.zeros(ratio, int)
    for number in range(1, count + 1):
        start = ratio * number // (count + 1)
        stripe[start : start + max(ratio // (4 * count + 4), 1)] = number
    return np.asarray(stripe[position % ratio])


def straight(position: Array, layout: Layout, count: int) -> Array:
    """Channels along x that stop a quarter of a box before the boundary."""
    margin = max(layout.ratio // 4, 1)
    along = (position[0] >= margin) & (position[0] < layout.shape[0] - margin)
    across = stripes(position[1:], layout.ratio, count)
    return np.asarray(along & (across > 0).all(axis=0) & (across == across[0]).all(axis=0))


def inclusions(position: Array, layout: Layout, count: int) -> Array:
    """Short pieces of those channels: one astride each interface, and one inside each box."""
    quarter = (8 * position[0] + 4 + layout.ratio) // (2 * layout.ratio)
    reach = max(layout.ratio // 8, 1)
    astride = (position[0] + reach) % layout.ratio < 2 * reach
    return np.asarray(straight(position, layout, count) & (astride | (quarter % 4 == 2)))


def checkerboard(position: Array, layout: Layout) -> Array:
    """Every other box."""
    return np.asarray((position // layout.ratio).sum(axis=0) % 2)


def random_field(position: Array, layout: Layout, seed: int) -> Array:
    """White noise smoothed over H/16, and stretched to fill the range from 0 to 1."""
    noise = np.random.default_rng(seed).standard_normal(layout.shape)
    field = gaussian_filter(noise, layout.ratio / 16)
    return np.asarray(((field - field.min()) / (np.ptp(field) or 1.0))[tuple(position)])
