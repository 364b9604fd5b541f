"""Plots of what was measured."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .folder import Json
from .style import Pen, new_axes


def convergence(runs: Sequence[tuple[Json, Pen]]) -> Figure:
    """Residual histories. A cross ends those that did not converge."""
    figure, axes = new_axes()
    for record, pen in runs:
        history = np.array(record["residual_history"], dtype=float).clip(1e-17)
        axes.semilogy(history, color=pen.colour, dashes=pen.dashes, linewidth=1.3)
        marker = "o" if record["status"] == "converged" else "X"
        axes.plot(len(history) - 1, history[-1], marker, color=pen.colour, markersize=5)
    for tolerance in {record["settings"]["tol"] for record, _ in runs}:
        axes.axhline(tolerance, color="#777777", linewidth=0.8, linestyle=":")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="iteration", ylabel="relative residual")
    return figure
