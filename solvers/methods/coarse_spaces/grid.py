"""The classical coarse space: finite elements on a coarse grid."""

from typing import Annotated

import numpy as np

from ... import Problem, Range, coarse_space, times_near_kernel
from ...algebra import Sparse, sparse


@coarse_space
def grid(
    problem: Problem,
    cells: Annotated[
        int | None, Range(1), "coarse cells along each side; else one for each subdomain"
    ] = None,
) -> Sparse:
    """Linear finite elements on a coarse grid over the bounding box, times the near-kernel."""
    points = problem.coordinates
    dim = points.shape[1]
    cells = cells or max(round(len(problem.subdomains) ** (1 / dim)), 1)
    scaled = cells * (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-300)
    corner = np.minimum(scaled.astype(np.int64), cells - 1)
    # The simplex round a point is that of the path along the axes, largest remainder first.
    order = np.argsort(corner - scaled, axis=1)
    remainders = np.take_along_axis(scaled - corner, order, axis=1)
    values = -np.diff(remainders, axis=1, prepend=1, append=0)
    strides = (cells + 1) ** np.arange(dim)
    nodes = (corner @ strides)[:, None] + np.cumsum(
        np.pad(strides[order], [(0, 0), (1, 0)]), axis=1
    )
    rows, kept = np.indices(nodes.shape)[0], values > 1e-12
    used, columns = np.unique(nodes[kept], return_inverse=True)
    return times_near_kernel(
        problem, sparse(values[kept], rows[kept], columns, (len(points), len(used)))
    )
