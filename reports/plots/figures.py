"""Plots of what was measured. A cross marks a run that did not converge."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from ..labels import number
from ..rankings import FIGURES, profile
from ..schema import Record, Status
from ..sweeps import Sweep
from .arrays import Array
from .style import Pen, new_axes

Drawn: TypeAlias = Sequence[tuple[Record, Pen]]
Plots: TypeAlias = Iterator[tuple[str, Figure]]

MAX_POINTS = 300
AXIS_NAMES = {"ratio": "H/h", "iterations": "iterations", "condition": "condition number κ"}
AXIS_NAMES |= {"coarse_size": "coarse size", "seconds": "set-up and solve (s)"}


def case_plots(runs: Drawn) -> Plots:
    """Those for which the runs on one case have the data."""
    plots: list[tuple[str, Callable[[Drawn], Figure], Callable[[Record], object]]] = [
        ("Convergence", _convergence, lambda r: len(r.residual_history) > 1),
        (
            "Iterations over the sequence",
            _sequence,
            lambda r: any(r.steps.get("iterations", ())),
        ),
        ("Ritz values", _spectra, lambda r: r.ritz_values and min(r.ritz_values) > 0),
        ("Set-up against solve", _costs, lambda r: r.setup_seconds and r.solve_seconds),
        (
            "Coarse size against iterations",
            _sizes,
            lambda r: r.coarse_size is not None and r.iterations,
        ),
    ]
    for caption, draw, has_data in plots:
        if chosen := [(record, pen) for record, pen in runs if has_data(record)]:
            yield caption, draw(chosen)


def _point(axes: Axes, x: float, y: float, record: Record, pen: Pen) -> None:
    is_good = record.status == Status.CONVERGED
    marker, size = (pen.marker, 5) if is_good else ("x", 8)
    axes.plot(x, y, marker, color=pen.colour, markersize=size, markeredgewidth=1 if is_good else 2)


def _thinned(values: Sequence[float | None]) -> tuple[Array, Array]:
    places = np.unique(np.linspace(0, len(values) - 1, MAX_POINTS).astype(int))
    return places, np.array(values, float)[places]


def _plain_ticks(figure: Figure) -> Figure:
    """Numbers as the tables write them, and enough of them on a short logarithmic axis."""
    for axis in (figure.axes[0].xaxis, figure.axes[0].yaxis):
        if axis.get_scale() == "log" and isinstance(axis.get_major_locator(), LogLocator):
            low, high = sorted(axis.get_view_interval())
            steps = (
                (1.0,) if high > 300 * low else (1.0, 3.0) if high > 20 * low else (1.0, 2.0, 5.0)
            )
            axis.set_major_locator(
                LogLocator(subs=steps, numticks=7) if high > 4 * low else MaxNLocator(4)
            )
        if axis.get_scale() != "linear":
            axis.set_major_formatter(FuncFormatter(lambda value, _: number(float(value))))
            axis.set_minor_locator(NullLocator())
    return figure


def _convergence(runs: Drawn) -> Figure:
    figure, axes = new_axes("iteration", "relative residual", log="y")
    for record, pen in runs:
        steps, history = _thinned(record.residual_history)
        axes.plot(steps, history.clip(1e-17, 1e30), **pen.line)
        _point(axes, steps[-1], history[-1].clip(1e-17, 1e30), record, pen)
    for tolerance in {record.settings["tol"] for record, _ in runs}:
        axes.axhline(float(tolerance or 0), color="#777777", linewidth=0.8, linestyle=":")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    return _plain_ticks(figure)


def _sequence(runs: Drawn) -> Figure:
    figure, axes = new_axes("solve", "iterations")
    for record, pen in runs:
        steps, counts = _thinned(record.steps["iterations"])
        axes.plot(steps + 1, counts, **pen.line)
        _point(axes, steps[-1] + 1, counts[-1], record, pen)
    axes.set_ylim(bottom=0)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True))
    return figure


def _spectra(runs: Drawn) -> Figure:
    figure, axes = new_axes("eigenvalue of MA", "a row for each solver", log="x")
    for row, (record, pen) in enumerate(runs):
        values = _thinned(record.ritz_values)[1]
        strokes = np.tile([-row - 0.3, -row + 0.3, np.nan], len(values))
        axes.plot(np.repeat(values, 3), strokes, color=pen.colour, linewidth=0.8)
        _point(axes, values[0], -row, record, pen)
    axes.set(yticks=[], ylim=(-len(runs), 1))
    return _plain_ticks(figure)


def _costs(runs: Drawn) -> Figure:
    figure, axes = new_axes("set-up (ms)", "solve (ms)", log="xy")
    for record, pen in runs:
        _point(
            axes, 1e3 * (record.setup_seconds or 0), 1e3 * (record.solve_seconds or 0), record, pen
        )
    return _plain_ticks(figure)


def _sizes(runs: Drawn) -> Figure:
    figure, axes = new_axes("coarse size", "iterations", log="y")
    for record, pen in runs:
        _point(axes, record.coarse_size or 0, record.iterations or 0, record, pen)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    return _plain_ticks(figure)


def profiles(runs: Mapping[str, Sequence[Record]], pens: Mapping[str, Pen]) -> Plots:
    for name, caption in (("iterations", "By iterations"), ("seconds", "By time")):
        ratios = profile(runs, name)
        finite = [ratio for own in ratios.values() for ratio in own if np.isfinite(ratio)]
        figure, axes = new_axes("within this factor of the best", "share of its cases", log="x")
        end = 1.5 * max([2.0, *finite])
        for solver, own in ratios.items():
            reached = np.sort([ratio for ratio in own if np.isfinite(ratio)])
            shares = np.r_[0 : len(reached) + 1, len(reached)] / len(own)
            axes.step(np.r_[1, reached, end], shares, where="post", **pens[solver].line)
            axes.plot(
                reached[-1:],
                shares[-1:][: len(reached)],
                marker=pens[solver].marker,
                **pens[solver].line,
            )
        axes.set(xlim=(0.95, end), ylim=(-0.03, 1.03))
        yield caption, _plain_ticks(figure)


def sweep_plots(sweep: Sweep, pens: Mapping[str, Pen]) -> Plots:
    places = sorted({x for series in sweep.series.values() for x, _, _ in series})
    is_log, across = places[0] > 0, AXIS_NAMES.get(sweep.parameter, sweep.parameter)
    for name, read in FIGURES.items():
        if not any(read(record) for series in sweep.series.values() for _, record, _ in series):
            continue
        figure, axes = new_axes(
            across,
            AXIS_NAMES[name],
            log=("x" if is_log else "") + ("" if name == "coarse_size" else "y"),
        )
        is_fitted = (sweep.parameter, name) == ("ratio", "condition") and len(places) > 2
        for series in sweep.series.values():
            points = [(x, read(record), record, pens[label]) for x, record, label in series]
            known = [
                point for point in points if point[1] or (point[1] == 0 and name == "coarse_size")
            ]
            if known:
                x, y = np.array([point[:2] for point in known], float).T
                axes.plot(x, y, **known[0][3].line)
                if is_fitted and len(x) > 2:
                    _log_squared(axes, x, y, known[0][3])
            for place, value, record, pen in known:
                _point(axes, place, value or 0, record, pen)
            for place, _, record, pen in points:
                if record.iterations is None and record.status != Status.CONVERGED:
                    axes.plot(
                        place, 0.97, "x", color=pen.colour, transform=axes.get_xaxis_transform()
                    )
        if len(places) <= 7:
            axes.set_xticks(places)
        caption = f"{AXIS_NAMES[name][0].upper()}{AXIS_NAMES[name][1:]}"
        yield (
            caption + (", and in faint the fit (a + b log H/h)²" if is_fitted else ""),
            _plain_ticks(figure),
        )


def _log_squared(axes: Axes, x: Array, y: Array, pen: Pen) -> None:
    """Least squares for √κ, with relative errors."""
    slope, level = np.polyfit(np.log(x), np.sqrt(y), 1, w=1 / np.sqrt(y))
    smooth = np.geomspace(x.min(), x.max(), 30)
    axes.plot(
        smooth, (level + slope * np.log(smooth)) ** 2, color=pen.colour, linewidth=5, alpha=0.2
    )


def legend(pens: Mapping[str, Pen]) -> Figure:
    figure = Figure(figsize=(1, 1))
    handles = [Line2D([], [], marker=pen.marker, **pen.line) for pen in pens.values()]
    drawn = figure.legend(
        handles, [f" {label[:120]}" for label in pens], frameon=False, handlelength=3
    )
    for text in drawn.get_texts():
        text.set_parse_math(False)
    return figure


def equation(latex: str) -> Figure:
    figure = Figure(figsize=(0.1, 0.1))
    figure.text(0, 0, f"${latex}$", fontsize=14, math_fontfamily="cm")
    return figure
