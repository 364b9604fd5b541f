"""Typed parameters, read from a function's signature."""

import inspect
import math
import numbers
import os
import shutil
import types
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

from ..errors import InputError, unknown_name

Value: TypeAlias = bool | int | float | str | None
"""A parameter as it is stored: what JSON can hold."""

Shape: TypeAlias = int | tuple[int, ...]
"""A total, such as 16, or a count for each axis, written 8x2."""

TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Program(Path):
    """As an annotation: an executable, by its path or on the PATH."""

    kind = "program"


@dataclass(frozen=True)
class Range:
    """In `Annotated`: the limits of a number. With `strict`, the limits themselves are out."""

    low: float = -math.inf
    high: float = math.inf
    strict: bool = False

    def __contains__(self, number: float) -> bool:
        return self.low < number < self.high if self.strict else self.low <= number <= self.high

    def __str__(self) -> str:
        words = ("above", "below") if self.strict else ("at least", "at most")
        limits = zip(words, (self.low, self.high), strict=True)
        return " and ".join(f"{word} {limit:g}" for word, limit in limits if math.isfinite(limit))


@dataclass(frozen=True)
class When:
    """In `Annotated`: another default, for when an earlier parameter has this value."""

    name: str
    value: Value
    default: Value


@dataclass(frozen=True)
class Parameter:
    """One parameter. Its kind is a plain type's name, "shape", "path", or a kind of plug-in."""

    name: str
    kind: str
    default: Value
    choices: tuple[Value, ...] = ()
    limits: Range = Range()
    optional: bool = False
    other_defaults: tuple[When, ...] = ()
    help: str = ""

    def default_given(self, others: Mapping[str, Value]) -> Value:
        matches = (w.default for w in self.other_defaults if others.get(w.name) == w.value)
        return next(matches, self.default)

    def stored(self, given: object) -> Value:
        """Check a value, as text or as a Python object, and give its stored form."""
        if self.optional and (given is None or str(given).lower() == "none"):
            return None
        if self.kind == "choice" or str(given).lower() in self.choices:
            return self._choice(given)
        expected, convert = CONVERTERS.get(self.kind, ("text", str))
        expected = " or ".join([expected, *map(repr, self.choices)])
        try:
            value = convert(given)
        except (TypeError, ValueError, KeyError, OverflowError):
            raise InputError(f"{self.name} must be {expected}, not {str(given)!r}") from None
        if isinstance(value, int | float) and value not in self.limits:
            raise InputError(f"{self.name} must be {self.limits}, not {given}")
        return value

    def argument(self, stored: Value) -> object:
        """What the function receives for a stored value."""
        if self.kind == "shape" and isinstance(stored, str):
            return tuple(int(count) for count in stored.split("x"))
        is_file = self.kind in ("path", "program") and stored not in (None, *self.choices)
        return Path(str(stored)) if is_file else stored

    def _choice(self, given: object) -> Value:
        for choice in self.choices:
            if str(given).lower() == str(choice).lower():
                return choice
        raise unknown_name(self.name, str(given), map(str, self.choices))


def _real(given: Any) -> float:
    if isinstance(given, bool) or not math.isfinite(float(given)):
        raise ValueError
    return float(given)


def _whole(given: Any) -> int:
    if not _real(given).is_integer():
        raise ValueError
    return int(given) if str(given).isdigit() else int(float(given))


def _shape(given: Any) -> Value:
    pieces = given if isinstance(given, tuple) else str(given).lower().split("x")
    counts = [_whole(piece) for piece in pieces]
    if min(counts) < 1:
        raise ValueError
    return counts[0] if len(counts) == 1 else "x".join(map(str, counts))


def _file(given: Any) -> str:
    path = Path(given).expanduser()
    if not path.exists():
        raise InputError
    return os.path.abspath(path)


def _program(given: Any) -> str:
    path: str = os.path.expanduser(given)
    found = shutil.which(path) or shutil.which(os.path.abspath(path))
    if found is None:
        raise InputError
    return os.path.abspath(found)


def _guess(given: Any) -> Value:
    """For a parameter of no known type: a number if it reads as one."""
    if isinstance(given, bool):
        return given
    for convert in (int, _real) if isinstance(given, str | numbers.Integral) else (_real,):
        try:
            return convert(given)
        except (TypeError, ValueError):
            continue
    if not isinstance(given, str):
        raise TypeError
    return given


CONVERTERS: dict[str, tuple[str, Callable[[Any], Value]]] = {
    "bool": ("true or false", lambda given: TRUTH[str(given).lower()]),
    "int": ("a whole number", _whole),
    "float": ("a finite number", _real),
    "shape": ("a positive whole number, or counts such as 8x2", _shape),
    "path": ("a file that exists", _file),
    "program": ("an executable (chmod +x, or program=python3:arguments=FILE)", _program),
    "any": ("a number or text", _guess),
}


def read_parameter(declared: inspect.Parameter, annotation: Any) -> Parameter:
    """The parameter that an annotation describes, or else the type of its default."""
    default = getattr(declared.default, "name", None) if callable(declared.default) else None
    parameter = _refine(Parameter(declared.name, "any", default), annotation)
    if parameter.kind == "any" and isinstance(declared.default, bool | int | float | str):
        parameter = replace(parameter, kind=type(declared.default).__name__)
    if declared.default is None:
        return replace(parameter, optional=True)
    if parameter.kind == "path" and declared.default not in parameter.choices:
        return replace(parameter, default=os.path.abspath(declared.default))
    return replace(parameter, default=default or parameter.stored(declared.default))


def _refine(parameter: Parameter, annotation: Any) -> Parameter:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        parameter = _refine(parameter, arguments[0])
        for note in arguments[1:]:
            if isinstance(note, Range):
                parameter = replace(parameter, limits=note)
            elif isinstance(note, When):
                parameter = replace(parameter, other_defaults=(*parameter.other_defaults, note))
            elif isinstance(note, str):
                parameter = replace(parameter, help=note)
        return parameter
    if origin is Literal:
        return replace(parameter, kind="choice", choices=arguments)
    if origin in (typing.Union, types.UnionType):
        members = [member for member in arguments if member is not types.NoneType]
        parameter = replace(parameter, optional=len(members) < len(arguments))
        if set(members) == set(typing.get_args(Shape)):
            return replace(parameter, kind="shape")
        if len(members) == 2 and typing.get_origin(members[1]) is Literal:
            return replace(_refine(parameter, members[0]), choices=typing.get_args(members[1]))
        return _refine(parameter, members[0]) if len(members) == 1 else parameter
    plain = {bool: "bool", int: "int", float: "float", str: "str", Path: "path"}
    return replace(parameter, kind=plain.get(annotation) or getattr(annotation, "kind", "any"))
