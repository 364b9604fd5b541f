"""Bounds and trends: what can be checked where a paper's digits cannot.

One rule gives every bound. A claim takes a statistic of the printed column, and allows ours to
differ from it by the margin of its sort. Only a theorem brings bounds of its own.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...reports.labels import number
from ...solvers.algebra.arrays import Array
from .printed import Target
from .schema import Claim, Row, Table, split_column

# Factors for a level and for a ratio; a distance for an exponent or a correlation.
LEVEL_MARGIN, RATIO_MARGIN, SLOPE_MARGIN = 2.0, 1.2, 0.2
# Steps grow like √κ, so the levels of these get the square of the margin.
SPECTRAL = ("condition", "condition-1", "lambda_max")


def _ranks(values: Array) -> Array:
    return np.asarray((values[:, None] > values).sum(1) + (values[:, None] == values).sum(1) / 2)


def _slope(values: Array, along: Array) -> float:
    return float(np.polyfit(np.log(along), np.log(values), 1)[0])


# Each takes the values, and the abscissae or, for a correlation, the printed values.
STATISTICS: dict[str, Callable[[Array, Array], float]] = {
    "least": lambda values, _: values.min(),
    "most": lambda values, _: values.max(),
    "most/least": lambda values, _: values.max() / values.min(),
    "last/first": lambda values, _: values[-1] / values[0],
    "rise": lambda values, _: values[-1] - values[0],
    "exponent": _slope,
    "log exponent": lambda values, along: _slope(values, np.log(along)),
    "rank correlation": lambda values, printed: np.corrcoef(_ranks(values), _ranks(printed))[0, 1],
}
EXTREMES, FITS = ("least", "most"), ("exponent", "log exponent")


@dataclass(frozen=True)
class Instance:
    """A claim about one column, on the rows that share the `keys` of its `for_each`."""

    claim: Claim
    column: str
    keys: Mapping[str, str]
    rows: Sequence[Row]

    @property
    def name(self) -> str:
        """Its key in the claim's `ours`."""
        return " ".join([split_column(self.column)[0], *self.keys.values()])

    @property
    def columns(self) -> list[str]:
        return [column for column in (self.column, self.claim.over) if column]

    @property
    def is_level(self) -> bool:
        return self.claim.statistic in (*EXTREMES, "rise") and not self.claim.over

    def figure(self, values: Sequence[float | None]) -> float | None:
        """The statistic of these values, which come column by column; None if it has none."""
        series = np.array(values, float).reshape(len(self.columns), len(self.rows))
        if self.claim.along:
            second = [float(Fraction(row.keys[self.claim.along])) for row in self.rows]
        else:
            second = [row.cells[self.column].value or 0.0 for row in self.rows]
        with np.errstate(all="ignore"):
            if self.claim.over and self.claim.statistic in EXTREMES:
                series = series[:1] / series[1:]
            needs_logarithm = self.claim.statistic in FITS
            if not np.isfinite(np.log(series) if needs_logarithm else series).all():
                return None
            figures = [STATISTICS[self.claim.statistic](one, np.array(second)) for one in series]
            result = float(np.divide.reduce(figures))
        return result if math.isfinite(result) else None

    @property
    def printed(self) -> float | None:
        """The statistic of the paper's own cells."""
        return self.figure([row.cells[c].value for c in self.columns for row in self.rows])

    @property
    def published(self) -> float | None:
        return self.printed if self.claim.stated is None else self.claim.stated

    @property
    def target(self) -> Target:
        claim, published = self.claim, self.published
        if claim.is_theorem:
            low = -math.inf if claim.at_least is None else claim.at_least
            return Target(low, math.inf if claim.at_most is None else claim.at_most)
        assert published is not None
        if claim.statistic in (*FITS, "rank correlation"):
            low, high = published - SLOPE_MARGIN, published + SLOPE_MARGIN
        else:
            power = 2 if split_column(self.column)[1] in SPECTRAL else 1
            margin = LEVEL_MARGIN**power if self.is_level else RATIO_MARGIN
            low, high = sorted((published / margin, published * margin))
        return {
            "near": Target(low, high),
            "at most": Target(-math.inf, high),
            "at least": Target(low, math.inf),
            "below 1": Target(-math.inf, min(high, math.nextafter(1, 0))),
            "above 1": Target(max(low, math.nextafter(1, 2)), math.inf),
        }[claim.expect]

    @property
    def bounds(self) -> str:
        """The target in words."""
        target = self.target
        ends = {
            "above" if target.low == math.nextafter(1, 2) else "at least": target.low,
            "below" if target.high == math.nextafter(1, 0) else "at most": target.high,
        }
        words = [
            f"{word} {number(end, 5 if self.claim.is_theorem else 4)}"
            for word, end in ends.items()
            if math.isfinite(end)
        ]
        return " and ".join(words) + (f" ({self.claim.source})" if self.claim.source else "")


def instances(claim: Claim, table: Table) -> Iterator[Instance]:
    """Over the rows in `where` that have cells in the claim's columns."""
    for column in claim.columns:
        rows = [
            row
            for row in table.lines
            if all(row.keys[key] in among for key, among in claim.where.items())
            and {column, claim.over or column} <= row.cells.keys()
        ]
        for common in dict.fromkeys(tuple(row.keys[key] for key in claim.for_each) for row in rows):
            keys = dict(zip(claim.for_each, common, strict=True))
            yield Instance(claim, column, keys, [r for r in rows if keys.items() <= r.keys.items()])
