"""One pair of axes with its own legend, as wide as a journal's text."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

from ..schema import Record, Status
from .style import Pen
from .ticks import linear_ticks, log_ticks, tick_labels

Scale = Literal["linear", "integer", "log", "log with zero"]

# In inches.
WIDTH, HEIGHT, LEFT, RIGHT, TOP, BELOW, ROW = 6.0, 3.0, 0.8, 0.2, 0.12, 0.6, 0.185
# From the vertical axis to its label, and what the ticks' marks and two gaps take of that.
LABEL_OFFSET, TICK_ROOM = 0.6, 0.15
# The characters of a legend's line, when it has two columns and when it has one.
NARROW, WIDE = 36, 80


class Plot:
    """A user's text is never read as mathematics."""

    def __init__(
        self,
        across: tuple[str, Scale],
        up: tuple[str, Scale],
        pens: Iterable[Pen],
        *,
        left: float = LEFT,
        height: float = HEIGHT,
    ) -> None:
        named = sorted(dict.fromkeys(pens), key=lambda pen: not pen.is_users)
        columns = 2 if all(len(pen.label) <= NARROW for pen in named) else 1
        rows = math.ceil(sum(len(wrapped(pen.label, WIDE)) for pen in named) / columns)
        below = BELOW + ROW * rows + 0.08 * bool(named)
        total = below + height + TOP
        self._figure, self._scales = Figure(figsize=(WIDTH, total)), (across[1], up[1])
        box = left / WIDTH, below / total, 1 - (left + RIGHT) / WIDTH, height / total
        self.aspect = (WIDTH - left - RIGHT) / height
        self.axes = axes = self._figure.add_axes(box)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e6e6e6", linewidth=0.6)
        axes.set_axisbelow(True)
        axes.set_xlabel(across[0], parse_math=False, fontsize=11)
        axes.set_ylabel(up[0], parse_math=False, fontsize=11)
        # Matplotlib would measure every tick to place them, which takes most of its time.
        axes.xaxis.set_label_coords(0.5, -0.32 / height)
        for scale, choose in zip(self._scales, (axes.set_xscale, axes.set_yscale), strict=True):
            if scale == "log":
                choose("log")
            elif scale == "log with zero":
                choose("symlog", linthresh=3, linscale=0.4)
        if named:
            add_legend(self._figure, named, columns, (below - BELOW) / total)

    def point(self, x: float, y: float, pen: Pen, record: Record | None = None) -> None:
        """A cross, for a run that did not converge."""
        if record is None or record.status == Status.CONVERGED:
            self.axes.plot(x, y, marker=pen.marker, **pen.line)
        else:
            self.axes.plot(
                x, y, "x", color=pen.colour, markersize=10, markeredgewidth=2.5, zorder=4
            )

    def finished(
        self, across: Sequence[float] = (), up: Mapping[float, str] | None = None
    ) -> Figure:
        """With these ticks, or else with enough of its own."""
        axes = self.axes
        for axis, scale, limits, given in (
            (axes.xaxis, self._scales[0], axes.set_xlim, across),
            (axes.yaxis, self._scales[1], axes.set_ylim, list(up or ())),
        ):
            low, high = limits()
            if scale == "log" and high < 1.5 * low:  # or rounding would look like a trend
                middle = math.sqrt(low * high)
                low, high = limits(middle / 1.23, middle * 1.23)
            ticks = given or _ticks(scale, low, high)
            names = list(up.values()) if up and axis is axes.yaxis else tick_labels(ticks)
            axis.set_ticks(ticks, names, parse_math=False, fontsize=9 if up else 10)
            axis.set_ticks([], minor=True)
            if axis is axes.yaxis and axes.get_ylabel():
                self._place_label_beside(names)
        return self._figure

    def _place_label_beside(self, names: Sequence[str]) -> None:
        """The axes give way to long ticks, such as 1.5×10⁻⁴."""
        font, box = FontProperties(size=10), self.axes.get_position()
        sizes = (text_to_path.get_text_width_height_descent(name, font, False) for name in names)
        offset = max([LABEL_OFFSET, *(TICK_ROOM + points / 72 for points, _, _ in sizes)])
        shift = (offset - LABEL_OFFSET) / WIDTH
        self.axes.set_position((box.x0 + shift, box.y0, box.width - shift, box.height))
        self.axes.yaxis.set_label_coords(-offset / (WIDTH * (box.width - shift)), 0.5)


def _ticks(scale: Scale, low: float, high: float) -> list[float]:
    if scale == "log with zero":
        return [0.0] * (low <= 0) + log_ticks(max(low, 3), max(high, 4))
    if scale == "log":
        return log_ticks(low, high)
    return linear_ticks(low, high, integer=scale == "integer")


def wrapped(label: str, width: int) -> list[str]:
    return textwrap.wrap(label, width, max_lines=3, placeholder="…") or [""]


def add_legend(figure: Figure, pens: Sequence[Pen], columns: int, top: float) -> None:
    handles = [Line2D([], [], marker=pen.marker, **pen.line) for pen in pens]
    legend = figure.legend(
        handles,
        [" " + "\n ".join(wrapped(pen.label, WIDE)) for pen in pens],  # a leading _ would hide it
        loc="upper center",
        bbox_to_anchor=(0.5, top),
        ncols=columns,
        frameon=False,
        fontsize=9,
        handlelength=3.6,
        handletextpad=0.3,
        columnspacing=1,
        labelspacing=0.4,
        borderaxespad=0,
    )
    for text, pen in zip(legend.get_texts(), pens, strict=True):
        text.set(parse_math=False, color=pen.colour if pen.is_users else "black")
