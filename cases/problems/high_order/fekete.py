"""Triangular spectral elements."""

from pathlib import Path
from typing import Annotated, Literal

import numpy as np

from ....meshes import Mesh, box_mesh
from ....solvers import Elements, Not, Problem, Range, UsedIf
from ....solvers.algebra import Array, line_element
from ... import Seed, Size, case, discretize, random_load
from .fekete_points import fekete_points
from .node_files import read_nodes
from .triangle import dubiner, quadrature


def _size(degree: int, cells: int) -> Size:
    squares = float(min(cells, 10**50)) ** 2
    return Size(squares * degree**2, 45 * squares * ((degree + 1) * (degree + 2)) ** 2)


@case(size=_size, equation=r"-\Delta u + u = f")
def fekete(
    degree: Annotated[int, Range(2, 18), "the polynomial degree N"] = 12,
    cells: Annotated[int, Range(1), "I: the mesh has 2 I² triangles"] = 4,
    deformed: Annotated[bool, "move the corner (1, 1) to (0, 1)"] = False,
    nodes: Annotated[Path | None, "a CSV of other points, with columns l1, l2, l3 or x, y"] = None,
    rule: Annotated[
        int | None, UsedIf(nodes=Not(None)), "which of that file's rules, if it has several"
    ] = None,
    load: Annotated[
        Literal["manufactured", "one", "random"], "f of a known solution; f = 1; or random"
    ] = "manufactured",
    seed: Seed = 0,
) -> Problem:
    """Triangular spectral elements on Fekete points, each element a subdomain.

    -Δu + u = f

    u = 0 on the boundary of (-1, 1)², and integration is exact. The known solution is sin πx sin
    πy, times (2x + y - 1)/3 if deformed. κ(A) grows like N⁴, that of the Schur complement like N,
    and no subdomain has an interior vertex to hold it.

    The points are a local maximum of the Vandermonde determinant with Gauss-Lobatto sides. For
    degrees 3, 6 and 12 they are those of Taylor, Wingate and Vincent. For 9, 15 and 18 they are a
    higher maximum: log |det V| is more by 0.22, 0.64 and 0.83. Only the sides matter to methods
    on the interface.
    Pasquetti, Rapetti, Pavarino and Zampieri, J. Engrg. Math. 56 (2006) 323-335.
    """
    mesh = box_mesh((cells, cells), simplices=True, rising=False, low=-1.0)
    unknowns, fixed = _number_nodes(mesh, degree)
    if deformed:
        x, y = mesh.points.T
        mesh = Mesh(np.column_stack([(3 * x - x * y - y - 1) / 4, y]), mesh.cells, mesh.regions)
    reference = fekete_points(degree) if nodes is None else read_nodes(nodes, degree, rule)
    points, weights = quadrature(2 * degree + 8)  # the excess is for the load
    lagrange = np.linalg.inv(dubiner(degree, reference)[0])
    values, *slopes = (modal @ lagrange for modal in dubiner(degree, points))

    corners = mesh.points[mesh.cells]
    sides = corners[:, 1:] - corners[:, :1]
    jacobian = abs(np.linalg.det(sides))[:, None, None]
    metric = jacobian * np.linalg.inv(sides @ sides.transpose(0, 2, 1))
    products = np.array([[d.T * weights @ e for e in slopes] for d in slopes])
    mass = values.T * weights @ values

    coordinates = np.empty((len(fixed), 2))
    coordinates[unknowns] = reference @ corners
    x, y = np.moveaxis(points @ corners, 2, 0)
    source = _source(x, y, deformed) if load == "manufactured" else np.ones_like(x)
    rhs = np.bincount(unknowns.ravel(), (jacobian[:, 0] * (source * weights) @ values).ravel())
    elements = Elements(
        unknowns,
        np.tensordot(metric, products) + jacobian * mass,
        parts=np.arange(len(mesh.cells)),
        vertices=mesh.cells,
        coefficient=np.ones(len(mesh.cells)),
        forms={"mass": lambda: jacobian * mass},
        hulls=mesh.hulls,
    )
    on_line = line_element(degree, 1.0)[1]
    side_weights = np.r_[[on_line[0]] * 3, np.tile(on_line[1:-1], 3)]
    return discretize(
        mesh,
        elements,
        random_load(len(rhs), seed) if load == "random" else rhs,
        fixed=fixed,
        coordinates=coordinates,
        side_weights=np.pad(side_weights, (0, len(reference) - len(side_weights))),
    )


def _source(x: Array, y: Array, deformed: bool) -> Array:
    (sx, sy), (cx, cy) = np.sin([np.pi * x, np.pi * y]), np.cos([np.pi * x, np.pi * y])
    plain = (1 + 2 * np.pi**2) * sx * sy
    tilted = (plain * (2 * x + y - 1) - 2 * np.pi * (2 * cx * sy + sx * cy)) / 3
    return np.asarray(tilted if deformed else plain)


def _number_nodes(mesh: Mesh, degree: int) -> tuple[Array, Array]:
    """Each element's unknowns (corners, sides, inside), and which of all lie on the boundary."""
    count = len(mesh.cells)
    starts, ends = mesh.cells.astype(np.int64), np.roll(mesh.cells, -1, axis=1)
    keys = np.minimum(starts, ends) * len(mesh.points) + np.maximum(starts, ends)
    _, side, uses = np.unique(keys, return_inverse=True, return_counts=True)
    along = np.arange(degree - 1)
    oriented = np.where((starts < ends)[:, :, None], along, along[::-1])
    on_sides = len(mesh.points) + side.reshape(count, 3, 1) * len(along) + oriented
    inner = np.arange(count * (degree - 1) * (degree - 2) // 2).reshape(count, -1)
    unknowns = np.hstack([mesh.cells, on_sides.reshape(count, -1), on_sides.max() + 1 + inner])
    fixed = [mesh.on_bounding_box, np.repeat(uses == 1, len(along)), np.zeros(inner.size, bool)]
    return unknowns, np.concatenate(fixed)
