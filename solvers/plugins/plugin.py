"""The base of every decorated function."""

import copy
import functools
import inspect
import typing
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self

from ..errors import InputError
from .description import COARSE_SPACE, SOLVER, Description, resolve, split_nested
from .parameters import Value, read_parameter


class Plugin:
    """A function whose keyword parameters can be listed, checked and swept.

    Its first arguments, up to `inputs` of them, have no default and come from the harness.
    """

    kind: ClassVar[str]
    inputs: ClassVar[int]

    def __init__(self, function: Callable[..., Any], name: str | None = None) -> None:
        functools.update_wrapper(self, function, updated=())  # type: ignore[arg-type]
        self.function = function
        self.name = name or str(getattr(function, "__name__", type(function).__name__))
        self.preset: Mapping[str, object] = {}
        declared = [
            parameter
            for parameter in inspect.signature(function).parameters.values()
            if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        ]
        required = [parameter for parameter in declared if parameter.default is parameter.empty]
        if len(required) > self.inputs:
            missing = required[self.inputs].name
            raise InputError(f"{self.kind} {self.name}: parameter {missing} needs a default")
        self._input_count = len(required)
        hints = _type_hints(function)
        parameters = (read_parameter(p, hints.get(p.name)) for p in declared[len(required) :])
        doc = inspect.getdoc(function) or ""
        self.description = Description(self.kind, self.name, self.name, doc, tuple(parameters))

    def __repr__(self) -> str:
        return f"<{self.kind} {self.name}>"

    def bind(self, **parameters: object) -> Self:
        """A copy with other defaults."""
        bound = copy.copy(self)
        bound.preset = {**self.preset, **parameters}
        return bound

    def arguments(self, given: Mapping[str, object]) -> dict[str, object]:
        """The function's keyword arguments. A coarse space takes its own parameters along."""
        from .lookup import describe, find  # the catalogue is made of plug-ins

        given = {**self.preset, **given}
        values: Mapping[str, Value] = resolve(self.description, given, describe)
        arguments = {}
        for parameter in self.description.parameters:
            arguments[parameter.name] = parameter.argument(values[parameter.name])
            if parameter.kind == COARSE_SPACE:
                space = find(COARSE_SPACE, given.get(parameter.name, parameter.default))
                names = [own.name for own in space.description.parameters if own.name in given]
                arguments[parameter.name] = space.bind(**{name: given[name] for name in names})
            elif parameter.kind == SOLVER:
                target, own = split_nested(given.get(parameter.name, parameter.default))
                arguments[parameter.name] = find(SOLVER, target).bind(**own)
        return arguments

    def _invoke(self, inputs: tuple[object, ...], given: Mapping[str, object]) -> Any:
        return self.function(*inputs[: self._input_count], **self.arguments(given))


def _type_hints(function: Callable[..., Any]) -> dict[str, Any]:
    try:
        return typing.get_type_hints(function, include_extras=True)
    except (NameError, TypeError):  # names imported for type checkers alone: defaults will do
        return {}
