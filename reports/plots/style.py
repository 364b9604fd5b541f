"""Colours, and figures as images that live inside the page."""

import base64
import io
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypedDict

from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

# Okabe and Ito's palette for colour-blind readers, without its yellow and with Tol's indigo.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#332288")
DASHES: tuple[tuple[float, ...], ...] = ((), (4, 2), (1, 1.5), (6, 2, 1, 2))
MARKERS = {"o": "●", "s": "■", "^": "▲", "D": "◆", "v": "▼"}


class LineStyle(TypedDict):
    color: str
    dashes: tuple[float, ...]
    linewidth: float
    markersize: float


@dataclass(frozen=True)
class Pen:
    colour: str
    dashes: tuple[float, ...]
    marker: str

    @property
    def line(self) -> LineStyle:
        return {"color": self.colour, "dashes": self.dashes, "linewidth": 1.3, "markersize": 5}

    @property
    def sign(self) -> str:
        return MARKERS[self.marker]


def pens(solvers: Iterable[str]) -> dict[str, Pen]:
    """One pen for each solver, the same in every figure."""
    return {
        solver: Pen(
            COLOURS[count % len(COLOURS)],
            DASHES[count // len(COLOURS) % len(DASHES)],
            list(MARKERS)[count % len(MARKERS)],
        )
        for count, solver in enumerate(dict.fromkeys(solvers))
    }


def heat(fraction: float) -> str:
    """A background for dark text: pale at 0 and orange at 1."""
    return to_hex(colormaps["YlOrBr"](0.03 + 0.55 * min(max(fraction, 0.0), 1.0)))


def new_axes(across: str, up: str, *, log: str = "") -> tuple[Figure, Axes]:
    """`log` names the axes that are logarithmic. The labels are never read as mathematics."""
    figure = Figure(figsize=(3.9, 3.0))
    axes = figure.add_axes((0.19, 0.16, 0.77, 0.81))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.tick_params(labelsize=9)
    axes.set_xlabel(across, parse_math=False)
    axes.set_ylabel(up, parse_math=False)
    axes.set(**{f"{name}scale": "log" for name in log})
    return figure, axes


def rendered(figure: Figure, kind: str, *, tight: bool = False) -> bytes:
    buffer = io.BytesIO()
    with rc_context({"svg.hashsalt": "ddbench"}):  # so that equal results give equal files
        metadata = {"Date": None, "Creator": None} if kind == "svg" else {"Software": None}
        box = "tight" if tight else None
        figure.savefig(buffer, format=kind, dpi=160, metadata=metadata, bbox_inches=box)
    return buffer.getvalue()


def data_uri(content: bytes, kind: str) -> str:
    media = "svg+xml" if kind == "svg" else kind
    return f"data:image/{media};base64,{base64.b64encode(content).decode()}"
