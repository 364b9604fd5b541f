"""`{key}` in a SPEC or a setting, which takes the value that a row has for that key."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ...solvers.plugins.spec import Spec
from .printed import ABSENT

_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")


def keys_in(values: Iterable[object]) -> list[str]:
    return [key for text in values if isinstance(text, str) for key in _PLACEHOLDER.findall(text)]


def filled(values: Mapping[str, object], keys: Mapping[str, str]) -> dict[str, object]:
    """An entry is left out if the row has no value for one of its keys."""

    def fill(value: object) -> object:
        if isinstance(value, str):
            return _PLACEHOLDER.sub(lambda found: keys[found[1]], value)
        return value

    return {
        name: fill(value)
        for name, value in values.items()
        if all(keys.get(key, ABSENT) != ABSENT for key in keys_in([value]))
    }


def varying(spec: Spec) -> dict[str, object]:
    """The parameters that depend on the row."""
    return {name: value for name, value in spec.single().items() if keys_in([value])}


def for_row(spec: Spec, keys: Mapping[str, str]) -> Spec:
    values = filled(spec.single(), keys)
    return replace(spec, values={name: (value,) for name, value in values.items()})
