"""Bodies that are drawn in gmsh."""

import math

from .cache import cached
from .engine import generate, gmsh_model, read_mesh
from .mesh import Mesh

# The carrier, in metres: the centres of its two bolt holes, their radius, and that of its bore.
BOLTS, BOLT_RADIUS, BORE_RADIUS = ((0.075, 0.03), (0.075, -0.03)), 0.007, 0.018
CARRIER_VOLUME = 1.3e-4


@cached
def ring_round_obstacle(obstacle: str, inner: float, outer: float, size: float) -> Mesh:
    """A disc with evenly spaced points on its rim, less a disc or a square of radius `inner`.

    Parameters
    ----------
    obstacle : {"disc", "square"}
        What is cut out.
    inner, outer : float
        The two radii.
    size : float
        The cells' size.

    Examples
    --------
    >>> radii = np.linalg.norm(ring_round_obstacle("disc", 0.2, 0.5, 0.1).points, axis=1)
    >>> print(radii.min().round(9), radii.max().round(9))
    0.2 0.5
    """
    with gmsh_model() as gmsh:
        occ, half = gmsh.model.occ, inner / math.sqrt(2)
        whole = occ.addDisk(0, 0, 0, outer, outer)
        if obstacle == "disc":
            hole = occ.addDisk(0, 0, 0, inner, inner)
        else:
            hole = occ.addRectangle(-half, -half, 0, 2 * half, 2 * half)
        occ.cut([(2, whole)], [(2, hole)])
        occ.synchronize()
        generate(gmsh, 2, size)
        return read_mesh(gmsh, 2)


@cached
def bearing_carrier(size: float) -> Mesh:
    """A bored hub on a plate with two bolt holes, stiffened by a rib.

    Parameters
    ----------
    size : float
        The cells' size, in m.

    Examples
    --------
    >>> bearing_carrier(0.03).kind
    'tetra'
    """
    with gmsh_model() as gmsh:
        occ = gmsh.model.occ
        # In millimetres, which suit gmsh's tolerances.
        hub = occ.addCylinder(0, 0, 0, 0, 0, 35, 30)
        plate, rib = occ.addBox(10, -45, 0, 80, 90, 10), occ.addBox(22, -6, 0, 68, 12, 24)
        holes = [
            occ.addCylinder(1e3 * x, 1e3 * y, 0, 0, 0, 10, 1e3 * BOLT_RADIUS) for x, y in BOLTS
        ]
        holes.append(occ.addCylinder(0, 0, 0, 0, 0, 35, 1e3 * BORE_RADIUS))
        body = occ.fuse([(3, hub)], [(3, plate), (3, rib)])[0]
        occ.cut(body, [(3, hole) for hole in holes])
        occ.synchronize()
        generate(gmsh, 3, 1e3 * size)
        mesh = read_mesh(gmsh, 3)
        return Mesh(mesh.points / 1e3, mesh.cells, mesh.regions)
