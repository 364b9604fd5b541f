"""Errors against the mesh size, and the orders that fit them."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..schema import Record
from .sweeps import Point, Sweep, converged

# A case that gives no `h` has one that falls as these rise.
INVERSE_SIZES, LEVELS = ("ratio", "cells", "points"), ("level", "levels")
# An error below this is rounding, and has no order.
ROUNDING = 1e-10
# Nor has one within this factor of the relative residual, which may be all the solver's own.
SOLVER_NOISE = 1e3


class Convergence(NamedTuple):
    """One of a case's errors, with the slope of the line through log error against log h."""

    name: str
    line: str
    sizes: list[float]
    errors: list[float]
    residual: float

    @property
    def order(self) -> float | None:
        if max(self.errors) < max(ROUNDING, SOLVER_NOISE * self.residual):
            return None
        return float(np.polyfit(np.log(self.sizes), np.log(self.errors), 1)[0])

    @property
    def words(self) -> str:
        if self.order is not None:
            return f"order {self.order:.2f}"
        return "rounding" if max(self.errors) < ROUNDING else "near the solver's tolerance"


def convergences(sweep: Sweep) -> Iterator[Convergence]:
    """Of the `outputs` whose names start with "error", where the sweep refines the mesh."""
    if sweep.is_scaling and len(set(map(_proportions, sweep.records))) > 1:
        return
    for line, series in sweep.series.items():
        sized = [(h, one.record) for one in converged(series) if (h := _size(sweep, one))]
        names = (name for _, one in sized for name in one.outputs if name.startswith("error"))
        residual = max((one.residual or 0 for _, one in sized), default=0)
        for name in dict.fromkeys(names):
            known = [(h, error) for h, one in sized if (error := one.outputs.get(name) or 0) > 0]
            sizes = [h for h, _ in known]
            if len(set(sizes)) == len(sizes) > 1:  # if h repeats, something else is refined
                yield Convergence(name, line, sizes, [error for _, error in known], residual)


def _proportions(record: Record) -> tuple[int, ...]:
    """Of the boxes along the axes, which may shape the domain. Equal ones give nothing."""
    counts = [int(count) for count in re.findall(r"\d+", str(record.case_params.get("subdomains")))]
    if len(counts) == 1:
        dim = 3 if record.case_params.get("dim") == 3 else 2
        return () if round(counts[0] ** (1 / dim)) ** dim == counts[0] else tuple(counts)
    return () if len(set(counts)) == 1 else tuple(count // math.gcd(*counts) for count in counts)


def _size(sweep: Sweep, point: Point) -> float | None:
    if h := point.record.outputs.get("h"):
        return h if h > 0 else None
    given = point.record.case_params.get(sweep.parameter)
    if point.record.case_kind != "linear" or not isinstance(given, int) or given < 1:
        return None
    if sweep.parameter in LEVELS:
        return 0.5**given
    return 1 / given if sweep.parameter in INVERSE_SIZES else None
