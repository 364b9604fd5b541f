"""An unstructured mesh of the unit box, fitted to slanted channels."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from .cache import cached
from .engine import Gmsh, generate, gmsh_model, read_mesh
from .mesh import Mesh


@dataclass(frozen=True)
class SlantedChannels:
    """Parallel channels through the unit square or cube, which climb in y as they run along x.

    Parameters
    ----------
    starts : tuple
        The lowest y (and z) of each channel's cross-section.
    width, margin, rise : float
        Their width, their distance from x = 0 and 1, and how far they climb.

    Examples
    --------
    >>> len(SlantedChannels.through((2, 2), count=3).starts)
    6
    """

    starts: tuple[tuple[float, ...], ...]
    width: float
    margin: float
    rise: float

    @classmethod
    def through(cls, boxes: tuple[int, ...], count: int) -> "SlantedChannels":
        """`count` channels for each row of boxes, climbing by up to a whole box."""
        margin, rise = 0.25 / boxes[0], min(1 / boxes[1], 0.25)
        width = (1 - rise) / (4 * (count + 1) * max(boxes[1:]))
        starts = []
        for row in product(*(range(rows) for rows in boxes[1:])):
            for place in np.arange(1, count + 1) / (count + 1):
                start = (np.array(row) + place) / boxes[1:]
                start[0] *= 1 - rise
                starts.append(tuple((start - width / 2).tolist()))
        return cls(tuple(starts), width, margin, rise)


@cached
def slanted_mesh(channels: SlantedChannels, size: float) -> Mesh:
    """Simplices of about `size`; those in a channel have region 1, the others 0.

    Parameters
    ----------
    channels : SlantedChannels
        To which the mesh is fitted.
    size : float
        The cells' size.

    Examples
    --------
    >>> np.unique(slanted_mesh(SlantedChannels.through((1, 1), 1), 0.2).regions).tolist()
    [0, 1]
    """
    dim = len(channels.starts[0]) + 1
    with gmsh_model() as gmsh:
        occ = gmsh.model.occ
        box = occ.addRectangle(0, 0, 0, 1, 1) if dim == 2 else occ.addBox(0, 0, 0, 1, 1, 1)
        tools = [(dim, _add_channel(occ, channels, start)) for start in channels.starts]
        _, pieces = occ.fragment([(dim, box)], tools)
        occ.synchronize()
        generate(gmsh, dim, size)
        return read_mesh(gmsh, dim, {tag: 1 for piece in pieces[1:] for _, tag in piece})


def _add_channel(occ: Gmsh, channels: SlantedChannels, start: tuple[float, ...]) -> int:
    """Sweep the cross-section along the channel."""
    dim = len(start) + 1
    origin = np.array([channels.margin, *start, 0.0])[:3]
    steps = [(0, 0), (1, 0), (1, 1), (0, 1)][: 2 * dim - 2]
    corners = [occ.addPoint(*(origin + channels.width * np.array([0, y, z]))) for y, z in steps]
    if dim == 2:
        section = occ.addLine(*corners)
    else:
        sides = [occ.addLine(corners[k - 1], corners[k]) for k in range(4)]
        section = occ.addPlaneSurface([occ.addCurveLoop(sides)])
    swept = occ.extrude([(dim - 1, section)], 1 - 2 * channels.margin, channels.rise, 0)
    return int(next(tag for entity_dim, tag in swept if entity_dim == dim))
