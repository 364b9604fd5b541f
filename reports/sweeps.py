"""Finding the runs that differ in one number."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .labels import short_spec
from .schema import Record


@dataclass(frozen=True)
class Sweep:
    """Each series lists the parameter's value, the record and its solver's label, by value."""

    parameter: str
    title: str
    series: dict[str, list[tuple[float, Record, str]]]


def sweeps(records: Sequence[Record], labels: Mapping[str, str]) -> list[Sweep]:
    """Over a parameter of the case, with a series for each solver; then over one of a solver."""
    found: dict[tuple[bool, str, str], Sweep] = {}
    for record in records:
        label = labels[record.id]
        for is_solvers, parameters in enumerate((record.case_params, record.solver_params)):
            for name, value in parameters.items():
                if (place := _as_number(value)) is None or name == "seed":
                    continue
                rest = {
                    key: item
                    for key, item in record.case_params.items()
                    if is_solvers or key != name
                }
                title = short_spec(
                    record.case_spec if is_solvers else _without(name, record.case_spec)
                )
                key = (bool(is_solvers), name, repr((record.case, rest)))
                sweep = found.setdefault(key, Sweep(name, title, defaultdict(list)))
                line = _without(name, label) if is_solvers else label
                # A solver's sweep is one line, in the pen of its first value.
                first = sweep.series[line][0][2] if sweep.series[line] else label
                sweep.series[line].append((place, record, first))
    kept = []
    for _, sweep in sorted(found.items(), key=lambda item: item[0][0]):
        series = {
            line: sorted(points, key=lambda point: point[0])
            for line, points in sweep.series.items()
            if len({place for place, _, _ in points}) > 1
        }
        if series:
            kept.append(Sweep(sweep.parameter, sweep.title, series))
    return kept


def _without(name: str, spec: str) -> str:
    return re.sub(rf":{re.escape(name)}=[^: ]*", "", spec)


def _as_number(value: object) -> float | None:
    """A shape such as 8x2 counts as its total."""
    if isinstance(value, str) and re.fullmatch(r"\d+(x\d+)+", value):
        return float(math.prod(map(int, value.split("x"))))
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else None
