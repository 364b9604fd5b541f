"""The figures that papers print, from the records of runs."""

from collections.abc import Callable, Sequence
from statistics import fmean

from ...reports.folder import FAULTS, Json
from .printed import Outcome


def _radius(record: Json) -> float | None:
    """The spectral radius of I - M A."""
    ends = record["lambda_min"], record["lambda_max"]
    return None if None in ends else float(max(abs(1 - end) for end in ends))


DERIVED: dict[str, Callable[[Json], float | None]] = {
    "iterations": lambda record: record["iterations"] if record["status"] == "converged" else None,
    "radius": _radius,
    "condition-1": lambda record: record["condition"] and record["condition"] - 1,
}


def outcome(quantity: str, records: Sequence[Json]) -> Outcome:
    """The mean over the samples, under the worst of their statuses."""
    worst = max(records, key=lambda r: (r["status"] in FAULTS, r["status"] != "converged"))
    derive = DERIVED.get(quantity, lambda record: (record["outputs"] | record).get(quantity))
    values = [derive(record) for record in records]
    known = [value for value in values if value is not None]
    if worst["status"] in FAULTS or len(known) < len(values):
        return Outcome(None, worst["status"], worst["message"])
    return Outcome(known[0] if len(known) == 1 else fmean(known), worst["status"], worst["message"])
