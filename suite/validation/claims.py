"""Bounds and trends: what can be checked where a paper's digits cannot."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from ...reports.labels import number
from ...solvers.algebra.arrays import Array
from .papers import Claim, Row, Table


def _ranks(values: Array) -> Array:
    return np.asarray((values[:, None] > values).sum(1) + (values[:, None] == values).sum(1) / 2)


def _log_squared_misfit(values: Array, along: Array) -> float:
    """The largest relative error of the best fit (a + b log x)²."""
    fit = np.polyval(np.polyfit(np.log(along), np.sqrt(values), 1), np.log(along)) ** 2
    return float(abs(fit / values - 1).max())


# Each takes the values, and the abscissae or, for a correlation, the printed values.
STATISTICS: dict[str, Callable[[Array, Array], float]] = {
    "least": lambda values, _: values.min(),
    "most": lambda values, _: values.max(),
    "most/least": lambda values, _: values.max() / values.min(),
    "last/first": lambda values, _: values[-1] / values[0],
    "exponent": lambda values, along: np.polyfit(np.log(along), np.log(values), 1)[0],
    "log² misfit": _log_squared_misfit,
    "rank correlation": lambda values, printed: np.corrcoef(_ranks(values), _ranks(printed))[0, 1],
}


def groups(claim: Claim, table: Table) -> Iterator[tuple[dict[str, str], list[Row]]]:
    """The rows of each instance of a claim, with the keys that they have in common."""
    rows = [r for r in table.rows if all(r.keys[k] in among for k, among in claim.where.items())]
    for common in dict.fromkeys(tuple(row.keys[key] for key in claim.for_each) for row in rows):
        keys = dict(zip(claim.for_each, common, strict=True))
        yield keys, [row for row in rows if keys.items() <= row.keys.items()]


def statistic(
    claim: Claim, rows: Sequence[Row], values: Sequence[Mapping[str, float | None]]
) -> float | None:
    """The claim's figure from each row's values by column; None if one of them is missing."""
    with np.errstate(all="ignore"):
        series = np.array([row.get(claim.column) for row in values], float)
        if claim.over:
            series /= np.array([row.get(claim.over) for row in values], float)
        if not np.isfinite(series).all():
            return None
        if claim.along:
            second = [float(Fraction(row.keys[claim.along])) for row in rows]
        else:
            second = [row.cells[claim.column].value or np.nan for row in rows]
        result = float(STATISTICS[claim.statistic](series, np.array(second)))
    return result if np.isfinite(result) else None


def holds(claim: Claim, figure: float | None) -> bool:
    return (
        figure is not None
        and (claim.at_least is None or figure >= claim.at_least)
        and (claim.at_most is None or figure <= claim.at_most)
    )


def bounds(claim: Claim) -> str:
    ends = {"at least": claim.at_least, "at most": claim.at_most}
    return " and ".join(f"{word} {number(end, 4)}" for word, end in ends.items() if end is not None)
