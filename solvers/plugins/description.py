"""What is known of a plug-in without its code, and how its parameters are resolved."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from ..errors import InputError, unknown_name
from .parameters import Parameter, Value
from .spec_text import parse_one, write_spec

COARSE_SPACE = "coarse space"
SOLVER = "solver"


@dataclass(frozen=True)
class Description:
    """A plug-in's name, docstring and parameters.

    reference: what finds it again, which is its name or the absolute path of its file.
    source: the file that defines it, unless it is built in.
    """

    kind: str
    name: str
    reference: str
    doc: str
    parameters: tuple[Parameter, ...]
    source: str = ""


Describe: TypeAlias = Callable[[str, object], Description]
"""Finds the description of a plug-in, from its kind and its name, file or function."""


def accepted(
    description: Description, given: Mapping[str, object], describe: Describe
) -> list[Parameter]:
    """A plug-in's own parameters, with those of the coarse space that `given` chooses."""
    parameters = []
    for parameter in description.parameters:
        parameters.append(parameter)
        if parameter.kind == COARSE_SPACE:
            chosen = describe(COARSE_SPACE, given.get(parameter.name, parameter.default))
            parameters += chosen.parameters
    return parameters


def resolve(
    description: Description, given: Mapping[str, object], describe: Describe
) -> dict[str, Value]:
    """Every parameter, checked and in its stored form, defaults included."""
    try:
        parameters = {p.name: p for p in accepted(description, given, describe)}
        for name in given:
            if name not in parameters:
                raise unknown_name("parameter", name, parameters)
        resolved: dict[str, Value] = {}
        for name, parameter in parameters.items():
            if name not in given:
                resolved[name] = parameter.default_given(resolved)
            elif parameter.kind == COARSE_SPACE:
                resolved[name] = describe(COARSE_SPACE, given[name]).reference
            elif parameter.kind == SOLVER:
                resolved[name] = _nested(given[name], describe)
            else:
                resolved[name] = parameter.stored(given[name])
    except InputError as error:
        raise InputError(f"{description.kind} {description.name}: {error}") from None
    return resolved


def split_nested(given: object) -> tuple[object, dict[str, object]]:
    """A solver that is a parameter of another: what finds it, and its own parameters."""
    return (
        parse_one(given) if isinstance(given, str) else (given, dict(getattr(given, "preset", {})))
    )


def _nested(given: object, describe: Describe) -> str:
    target, own = split_nested(given)
    inner = describe(SOLVER, target)
    values = resolve(inner, own, describe)
    return write_spec(inner.reference, {key: values[key] for key in own})
