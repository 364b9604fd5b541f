"""Numbers and names as people read them, for the terminal and the report alike."""

import re
from collections import defaultdict
from collections.abc import Sequence

from .schema import Record


def number(value: float | None, digits: int = 3) -> str:
    if value is None:
        return "–"
    if isinstance(value, int):
        return str(value)
    text = f"{value:.0f}" if 10**digits <= abs(value) + 0.5 < 1e4 else f"{value:.{digits}g}"
    return re.sub(r"e\+?(-?)0*", r"e\1", text)


def starred(text: str, self_reported: bool) -> str:
    return f"{text}*" if self_reported else text


def seconds(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{number(value)} s" if value >= 1 else f"{number(round(1000 * value, 1))} ms"


def value_text(value: object) -> str:
    if isinstance(value, float):
        return number(value, 6 if abs(value) < 1e4 else 4)
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def short_spec(spec: str) -> str:
    """A SPEC without the folders of its files."""
    return re.sub(r"(^|[=\[])/[^:\[\]]*/", r"\1", spec)


def solver_labels(records: Sequence[Record]) -> dict[str, str]:
    """For each record's id, the shortest name of its solver that tells it from the others.

    Settings join the name where the same pair was run under several.
    """
    specs = {record.solver_id: record.solver_spec for record in records}
    shorts = [short_spec(spec) for spec in specs.values()]
    names = {
        solver: short if shorts.count(short) == 1 else spec
        for (solver, spec), short in zip(specs.items(), shorts, strict=True)
    }
    pairs = defaultdict(list)
    for record in records:
        pairs[record.case_id, record.solver_id].append(record.settings)
    varied = dict.fromkeys(
        key
        for first, *others in pairs.values()
        for other in others
        for key in {**first, **other}
        if other.get(key) != first.get(key)
    )
    return {
        record.id: names[record.solver_id]
        + "".join(
            f" ({key}={value_text(value)})"
            for key in varied
            if (value := record.settings.get(key)) is not None
        )
        for record in records
    }
