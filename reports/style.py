"""Colours, and figures as images that live inside the page."""

import base64
import io
from collections.abc import Iterable
from dataclasses import dataclass

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

# Okabe and Ito's palette for colour-blind readers, without its yellow and with Tol's indigo.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#332288")
DASHES: tuple[tuple[float, ...], ...] = ((), (4, 2), (1, 1.5), (6, 2, 1, 2))


@dataclass(frozen=True)
class Pen:
    colour: str
    dashes: tuple[float, ...]


def pens(solvers: Iterable[str]) -> dict[str, Pen]:
    """One pen for each solver, the same in every figure."""
    return {
        solver: Pen(COLOURS[count % len(COLOURS)], DASHES[count // len(COLOURS) % len(DASHES)])
        for count, solver in enumerate(dict.fromkeys(solvers))
    }


def heat(fraction: float) -> str:
    """A background for dark text: pale at 0 and orange at 1."""
    return to_hex(colormaps["YlOrBr"](0.03 + 0.55 * min(max(fraction, 0.0), 1.0)))


def new_axes(width: float = 5.6, height: float = 3.4) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)
    return figure, axes


def data_uri(figure: Figure, kind: str = "svg") -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=160, metadata={"Date": None} if kind == "svg" else None)
    media = "svg+xml" if kind == "svg" else kind
    return f"data:image/{media};base64,{base64.b64encode(buffer.getvalue()).decode()}"
