"""Colours and pens, and figures as files."""

import io
import warnings
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import count
from typing import TypedDict

from matplotlib import colormaps, rc_context
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

# From Okabe and Ito's and Tol's palettes for colour-blind readers. Red is kept for users' methods.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#000000", "#56B4E9", "#999933", "#332288")
USERS_COLOURS = ("#D7191C", "#C51B7D", "#7F0000", "#FF6E54")
# The three lists have coprime lengths, so that curves which coincide differ in each respect.
DASHES: tuple[tuple[float, ...], ...] = ((), (5, 3), (1, 2), (7, 2, 1, 2), (2.5, 4))
MARKERS = {"o": "○", "s": "□", "^": "△", "D": "◇", "v": "▽", "<": "◁", ">": "▷", "p": "⬠"}
USERS_MARKERS = {"o": "●", "s": "■", "^": "▲"}
METADATA = {
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None, "Creator": None},
    "png": {"Software": None},
}


class LineStyle(TypedDict):
    color: str
    dashes: tuple[float, ...]
    linewidth: float
    markersize: float
    markerfacecolor: str
    zorder: float


@dataclass(frozen=True)
class Pen:
    label: str
    colour: str
    dashes: tuple[float, ...]
    marker: str
    is_users: bool = False

    @property
    def line(self) -> LineStyle:
        """Thin lines lie on thick ones and dashed on solid, and only thick ones have full marks."""
        return {
            "color": self.colour,
            "dashes": self.dashes,
            "linewidth": 3.0 if self.is_users else 1.3,
            "markersize": 8
            if self.is_users
            else 5.5 + 1.5 * (list(MARKERS).index(self.marker) % 3),
            "markerfacecolor": self.colour if self.is_users else "none",
            "zorder": 2 + (not self.is_users) + bool(self.dashes) / 2,
        }

    @property
    def sign(self) -> str:
        return (USERS_MARKERS if self.is_users else MARKERS)[self.marker]


def pens(solvers: Iterable[str], users: Collection[str]) -> dict[str, Pen]:
    """One pen for each solver, the same in every figure."""
    found, counters = {}, {True: count(), False: count()}
    for name in solvers:
        is_users = name in users
        colours, markers = (USERS_COLOURS, USERS_MARKERS) if is_users else (COLOURS, MARKERS)
        place = next(counters[is_users])
        colour, marker = colours[place % len(colours)], list(markers)[place % len(markers)]
        found[name] = Pen(name, colour, DASHES[place % len(DASHES)], marker, is_users)
    return found


def heat(fraction: float) -> str:
    """A background for dark text: pale at 0 and orange at 1."""
    return to_hex(colormaps["YlOrBr"](0.03 + 0.55 * min(max(fraction, 0.0), 1.0)))


def rendered(figure: Figure, kind: str, *, tight: bool = False, outlines: bool = False) -> bytes:
    """`outlines` draws the letters, for a font that a browser would not have."""
    buffer = io.BytesIO()
    with (
        # The salt makes equal results give equal files.
        rc_context({"svg.hashsalt": "ddbench", "svg.fonttype": "path" if outlines else "none"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph")  # a name may have some that the font lacks
        box = "tight" if tight else None
        figure.savefig(buffer, format=kind, dpi=170, metadata=METADATA[kind], bbox_inches=box)
    return buffer.getvalue()
