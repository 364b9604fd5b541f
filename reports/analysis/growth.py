"""Which law the growth of κ with H/h follows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import linear_regression

import numpy as np

from ..labels import typeset
from .sweeps import Point, Sweep, converged

# Each law has two constants, so a third point is the first that can contradict it.
MIN_POINTS = 3
# A law fits up to this misfit, and is told from the other if that one's is so many times larger.
MAX_MISFIT, CLEAR_FACTOR = 0.1, 2


@dataclass(frozen=True)
class Law:
    """`misfit` is its largest relative error at the measured points."""

    formula: str
    value: Callable[[float], float]
    misfit: float


@dataclass(frozen=True)
class Growth:
    best: Law
    other: Law | None

    @property
    def fits(self) -> bool:
        return self.best.misfit <= MAX_MISFIT

    @property
    def remark(self) -> str:
        if not self.fits:
            return "neither law fits"
        is_close = self.other and self.other.misfit < CLEAR_FACTOR * self.best.misfit
        return "the points cannot tell them apart" if is_close else ""


def growths(sweep: Sweep) -> dict[str, Growth]:
    """For each series of a sweep over H/h that has enough condition numbers."""
    if sweep.parameter != "ratio":
        return {}
    known = {line: _with_condition(points) for line, points in sweep.series.items()}
    return {
        line: growth(list(conditions), list(conditions.values()))
        for line, conditions in known.items()
        if len(conditions) >= MIN_POINTS
    }


def _with_condition(points: Sequence[Point]) -> dict[float, float]:
    return {x: r.condition for x, r in converged(points) if r.condition and x > 0}


def growth(ratios: Sequence[float], conditions: Sequence[float]) -> Growth:
    """Fit C (H/h)^p, as for Schwarz, and (a + b log H/h)², as for substructuring.

    Toselli and Widlund, Domain Decomposition Methods, Springer 2005, Theorems 3.13 and 6.15.
    Both are least squares in the relative error.
    """

    def law(formula: str, value: Callable[[float], float]) -> Law:
        pairs = zip(ratios, conditions, strict=True)
        misfit = max(abs(value(x) / measured - 1) for x, measured in pairs)
        return Law(formula.replace("-", "−"), value, misfit)

    logs, roots = np.log(ratios), np.sqrt(conditions)
    power, level = linear_regression(logs.tolist(), np.log(conditions).tolist())
    constant = math.exp(level)
    laws = [law(f"{typeset(constant)} (H/h)^{power:z.2f}", lambda x: constant * math.pow(x, power))]
    b, a = map(float, np.polyfit(logs, roots, 1, w=1 / roots))
    if b > 1e-6 * abs(a):
        formula = f"({typeset(a)} + {typeset(b)} ln H/h)²"
        laws.append(law(formula, lambda x: (a + b * math.log(x)) ** 2))
    laws.sort(key=lambda one: one.misfit)
    return Growth(laws[0], laws[1] if laws[1:] else None)
