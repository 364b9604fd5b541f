"""What pictures need to know of a problem."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ..algebra.arrays import Array


@dataclass(frozen=True, eq=False)
class Geometry:
    """The mesh behind a problem, for pictures. No solver needs it.

    Parameters
    ----------
    points, cells : ndarray
        The mesh, with corners in the order of VTK.
    mesh_hash : str
        A digest of it.
    parts, coefficient : ndarray
        A subdomain and a value for each cell.
    values : callable
        Turns a solution into one value, or one row of values, for each cell.
    displacement : callable, optional
        Turns a solution into a displacement of each point.
    sketches : mapping of str to ndarray
        By caption, segments or polygons to draw, of shape (count, corners, dim).
    point_fields, cell_fields : mapping of str to callable
        By a field's name, what turns a solution into its row of values for each point, or for each
        cell. A lone field has the name "". Without either, `export` shows `values`.

    Examples
    --------
    >>> get_case("poisson")(element="q1", subdomains=1, ratio=2).geometry.values(np.ones(1)).T
    array([[0.25, 0.25, 0.25, 0.25]])
    """

    points: Array
    cells: Array
    mesh_hash: str
    parts: Array
    coefficient: Array
    values: Callable[[Array], Array]
    displacement: Callable[[Array], Array] | None = None
    sketches: Mapping[str, Array] = field(default_factory=dict)
    point_fields: Mapping[str, Callable[[Array], Array]] = field(default_factory=dict)
    cell_fields: Mapping[str, Callable[[Array], Array]] = field(default_factory=dict)
