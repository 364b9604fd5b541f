"""Plots over several cases: sweeps, performance profiles, and a track's Pareto front."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..analysis.growth import growths
from ..analysis.orders import convergences
from ..analysis.projection import Network, projected
from ..analysis.rankings import coarse_size, profile, spectral_radius, total_seconds
from ..analysis.standings import Standing
from ..analysis.sweeps import Point, Sweep
from ..schema import Figure, Record, Status
from ..titles import axis_name
from .figures import Plots
from .plot import Plot, Scale
from .style import Pen

Reader = Callable[[Record], float | None]

MAX_PLACES_AS_TICKS = 8


def profiles(runs: Mapping[str, Sequence[Record]], pens: Mapping[str, Pen]) -> Plots:
    for name, caption in ((Figure.ITERATIONS, "By iterations"), (Figure.SECONDS, "By time")):
        ratios = {s: np.sort(own) for s, own in profile(runs, name).items()}
        end = 1.5 * max(own[np.isfinite(own)].max(initial=2.0) for own in ratios.values())
        across: tuple[str, Scale] = ("within this factor of the best", "log")
        plot = Plot(across, ("share of its cases", "linear"), (pens[solver] for solver in runs))
        for count, (solver, own) in enumerate(ratios.items()):
            reached, pen = own[np.isfinite(own)], pens[solver]
            shares = np.r_[0 : len(reached) + 1, len(reached)] / len(own)
            plot.axes.step(np.r_[1, reached, end], shares, where="post", **pen.line)
            # Each has its marks at other places, so that curves which coincide show them all.
            for place in end ** ((np.arange(2) + (count + 0.5) / len(runs)) / 2):
                plot.point(place, np.mean(own <= place), pen)
        plot.axes.set(xlim=(0.95, end), ylim=(-0.03, 1.03))
        yield caption, plot.finished()


def pareto_plots(rows: Sequence[tuple[Standing, Pen]]) -> Plots:
    """Of those who solve a problem. Baselines would stretch the axes, and stand in the table."""
    costs: list[tuple[str, Figure, float, tuple[str, Scale]]] = [
        ("coarse size", Figure.COARSE_SIZE, 1, ("mean coarse size", "log with zero")),
        ("time", Figure.SECONDS, 1e3, ("mean time of set-up and solve (ms)", "log")),
    ]
    for caption, figure, unit, across in costs:
        known = [
            (
                row,
                pen
                if row.solved == row.problems
                else replace(pen, label=f"{pen.label} (solves {row.solved})"),
            )
            for row, pen in rows
            if not row.baseline and np.isfinite(row.mean(Figure.ITERATIONS) + row.mean(figure))
        ]
        if not known:
            continue
        scale: Scale = "log" if all(row.iterations for row, _ in known) else "log with zero"
        plot = Plot(across, ("mean iterations", scale), (pen for _, pen in known))
        for row, pen in known:
            place = unit * row.mean(figure), row.mean(Figure.ITERATIONS)
            if row.pareto:
                plot.axes.plot(*place, "o", color="#dddddd", markersize=19, zorder=1)
            plot.point(*place, pen)
        plot.axes.margins(0.07)
        yield f"Iterations against {caption}", plot.finished()


def sweep_plots(sweep: Sweep, pens: Mapping[str, Pen], network: Network) -> Plots:
    """`pens` are by the series' names."""
    yield from _error_plots(sweep, pens)
    places, laws = sweep.places, growths(sweep)
    across: tuple[str, Scale] = (axis_name(sweep.parameter), "log" if places[0] > 0 else "linear")
    for caption, read, up in _quantities(sweep, network):
        lines = {
            line: points
            for line, points in sweep.series.items()
            if any(read(point.record) is not None for point in points)
        }
        if not any(read(point.record) for points in lines.values() for point in points):
            continue
        plot = Plot(across, up, (pens[line] for line in lines))
        for line, points in lines.items():
            _series(plot, points, read, pens[line], is_log=up[1] == "log")
        if read is _condition and (fitting := [line for line in laws if laws[line].fits]):
            caption += ", with the laws that fit in faint"
            for line in fitting:
                smooth = np.geomspace(lines[line][0].place, lines[line][-1].place, 30)
                values = list(map(laws[line].best.value, smooth))
                plot.axes.plot(smooth, values, color=pens[line].colour, linewidth=7, alpha=0.15)
        yield caption, plot.finished(places if len(places) <= MAX_PLACES_AS_TICKS else ())


def _error_plots(sweep: Sweep, pens: Mapping[str, Pen]) -> Plots:
    found = list(convergences(sweep))
    axis = "h" if any("h" in one.outputs for one in sweep.records) else "h, up to a factor"
    for name in dict.fromkeys(one.name for one in found):
        own = [one for one in found if one.name == name]
        drawn = [
            replace(pens[one.line], label=f"{pens[one.line].label}: {one.words}") for one in own
        ]
        plot = Plot((axis, "log"), (name, "log"), drawn)
        for one, pen in zip(own, drawn, strict=True):
            plot.axes.plot(one.sizes, one.errors, marker=pen.marker, **pen.line)
        yield f"{name} against h, with the fitted order", plot.finished()


def _condition(record: Record) -> float | None:
    return record.condition


def _factor(record: Record) -> float | None:
    """Where there is a κ, that says more."""
    return spectral_radius(record) if record.error_eigenvalues else None


def _quantities(sweep: Sweep, network: Network) -> list[tuple[str, Reader, tuple[str, Scale]]]:
    """Over the subdomains, the time on one core only shows that the problem grows."""

    def modelled(record: Record) -> float | None:
        return 1e3 * time.seconds if (time := projected(record, network)) else None

    def share(record: Record) -> float | None:
        return 100 * time.coarse_share if (time := projected(record, network)) else None

    def measured(record: Record) -> float | None:
        return 1e3 * time if (time := total_seconds(record)) else None

    found: list[tuple[str, Reader, tuple[str, Scale]]] = [
        ("Iterations", lambda record: record.iterations, ("iterations", "log")),
        ("Condition number κ", _condition, ("condition number κ", "log")),
        (
            "Convergence factor of the plain iteration",
            _factor,
            ("spectral radius of I − MA", "log"),
        ),
        ("Coarse size", coarse_size, ("coarse size", "log with zero")),
    ]
    if not (sweep.is_scaling and any(map(modelled, sweep.records))):
        return [
            *found,
            ("Set-up and solve, on one core", measured, ("set-up and solve (ms)", "log")),
        ]
    return [
        *found,
        (
            "Modelled time, with one core for each subdomain",
            modelled,
            ("modelled time (ms)", "log"),
        ),
        ("Coarse share, of the modelled time", share, ("coarse problem (%)", "linear")),
    ]


def _series(plot: Plot, points: Sequence[Point], read: Reader, pen: Pen, *, is_log: bool) -> None:
    values = ((point, read(point.record)) for point in points)
    known = [(point, y) for point, y in values if y is not None and (y > 0 or not is_log)]
    plot.axes.plot([point.place for point, _ in known], [y for _, y in known], **pen.line)
    for (place, record), y in known:
        plot.point(place, y, pen, record)
    for place, record in points:
        if record.iterations is None and record.status != Status.CONVERGED:
            plot.axes.plot(
                place, 0.97, "x", color=pen.colour, transform=plot.axes.get_xaxis_transform()
            )
