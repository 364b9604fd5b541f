"""What pictures need to know of a problem."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ..algebra.arrays import Array


@dataclass(frozen=True, eq=False)
class Geometry:
    """The mesh behind a problem. No solver needs it.

    points, cells: the mesh, with corners in the order of VTK.
    parts, coefficient: a subdomain and a value for each cell.
    values: turns a solution into one value, or one row of values, for each cell.
    displacement: turns a solution into a displacement of each point.
    sketches: by caption, segments or polygons to draw, as an array (count, corners, dim).
    """

    points: Array
    cells: Array
    mesh_hash: str
    parts: Array
    coefficient: Array
    values: Callable[[Array], Array]
    displacement: Callable[[Array], Array] | None = None
    sketches: Mapping[str, Array] = field(default_factory=dict)
