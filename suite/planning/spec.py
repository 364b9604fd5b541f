"""A case or solver with values for its parameters, as text, as a table or as a function."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

import numpy as np

from ...solvers import InputError
from ...solvers.plugins.spec_text import parse_spec

MOST_RUNS = 100_000


@dataclass(frozen=True)
class Spec:
    """`target` is a name, a file or a function. A parameter with several values is swept.

    base: the folder from which relative paths start.
    offered: values for whichever of these parameters the target has and `values` does not set.
    """

    target: object
    values: Mapping[str, tuple[object, ...]] = field(default_factory=dict)
    base: Path = Path()
    offered: Mapping[str, object] = field(default_factory=dict)

    def combinations(self) -> Iterator[dict[str, object]]:
        count = math.prod(map(len, self.values.values()))
        if count > MOST_RUNS:
            raise InputError(f"{self.target} sweeps {count} values; the limit is {MOST_RUNS}")
        for chosen in product(*self.values.values()):
            yield dict(zip(self.values, chosen, strict=True))


def as_spec(given: object, base: Path = Path()) -> Spec:
    if isinstance(given, str):
        return Spec(*parse_spec(given), base)
    if isinstance(given, Path):
        return Spec(str(given), {}, base)
    if isinstance(given, Mapping):
        return _from_table(given, base)
    if callable(given):
        return Spec(given, {key: (value,) for key, value in getattr(given, "preset", {}).items()})
    raise InputError(f"{given!r} is not a SPEC, a table with a name, or a function")


def _from_table(table: Mapping[str, object], base: Path) -> Spec:
    key_of_name = next((key for key in table if key.lower() == "name"), None)
    if key_of_name is None:
        raise InputError(f"the table {dict(table)} needs a name")
    values = {}
    for key, value in table.items():
        if key != key_of_name:
            values[key] = tuple(value) if isinstance(value, list | range | np.ndarray) else (value,)
            if not values[key]:
                raise InputError(f"{table[key_of_name]}: the list for {key} is empty")
    target = table[key_of_name]
    return Spec(target if callable(target) else str(target), values, base)
