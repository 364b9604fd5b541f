"""Which solver is best on a case, and by how much."""

import math
from collections.abc import Callable, Mapping, Sequence

from .schema import Record, Status


def total_seconds(record: Record) -> float | None:
    if record.setup_seconds is None or record.solve_seconds is None:
        return None
    return float(record.setup_seconds + record.solve_seconds)


FIGURES: dict[str, Callable[[Record], float | None]] = {
    "condition": lambda record: record.condition,
    "iterations": lambda record: record.iterations,
    "coarse_size": lambda record: record.coarse_size,
    "seconds": total_seconds,
}


def cost(record: Record, figure: str) -> float:
    """Infinite unless the run converged, so that no failure can rank well."""
    value = FIGURES[figure](record)
    if record.status != Status.CONVERGED or value is None:
        return math.inf
    return max(value, 1 if figure == "iterations" else 1e-6)


def least_costs(records: Sequence[Record], figure: str) -> dict[str, float]:
    least: dict[str, float] = {}
    for record in records:
        least[record.case_id] = min(least.get(record.case_id, math.inf), cost(record, figure))
    return least


def profile(runs: Mapping[str, Sequence[Record]], figure: str) -> dict[str, list[float]]:
    """For each solver, its cost on each of its cases over the least there.

    Dolan and Moré, Math. Program. 91 (2002) 201-213.
    """
    least = least_costs([record for own in runs.values() for record in own], figure)
    return {
        solver: [
            math.inf if math.isinf(cost(r, figure)) else cost(r, figure) / least[r.case_id]
            for r in own
        ]
        for solver, own in runs.items()
    }
