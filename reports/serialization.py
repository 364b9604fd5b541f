"""Between the schema's dataclasses and strict JSON."""

import functools
import json
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from typing import TypeVar

from pydantic import TypeAdapter

T = TypeVar("T")


def plain(value: object) -> object:
    """Dictionaries, lists, text and numbers alone. A number that is not finite becomes None."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, Mapping):
        return {plain(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return as_dict(value) if is_dataclass(value) else value


def as_dict(instance: object) -> dict[str, object]:
    """A dataclass as the public functions hand it out."""
    assert is_dataclass(instance)
    return {one.name: plain(getattr(instance, one.name)) for one in fields(instance)}


def as_json(value: object) -> str:
    return json.dumps(plain(value), allow_nan=False)


def parse(kind: type[T], content: object) -> T:
    """Checked against the schema; a `ValueError` if it does not fit."""
    adapter: TypeAdapter[T] = _adapter(kind)  # type: ignore[arg-type, assignment]
    return adapter.validate_python(content)


@functools.cache
def _adapter(kind: type[object]) -> TypeAdapter[object]:
    return TypeAdapter(kind)
