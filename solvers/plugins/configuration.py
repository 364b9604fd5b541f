"""A plug-in with a checked value for each parameter: the tree that a SPEC stands for."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import TypeAlias

from ..annotations import Value
from ..errors import InputError, unknown_name
from ..parameters import Parameter
from .description import PART_KINDS, Description, Kind
from .sources import absolute_reference
from .spec import MAX_DEPTH, Spec, as_spec, value_text, write_spec

Describe: TypeAlias = Callable[[Kind, object], Description]
"""Finds the description of a plug-in, from its kind and its name, file or function."""

Address: TypeAlias = tuple[str, ...]
"""Of a parameter: its name, after that of the part to which it belongs, if any."""


@dataclass(frozen=True)
class Configuration:
    """`target` finds the plug-in. A parameter that takes a plug-in holds a further configuration.

    given: the parameters that were set, in the order in which they were written.
    """

    description: Description
    target: object
    values: Mapping[str, "Value | Configuration"]
    given: tuple[Address, ...] = ()

    def walk(self) -> Iterator["Configuration"]:
        """Itself, and all that are nested in it."""
        yield self
        for value in self.values.values():
            if isinstance(value, Configuration):
                yield from value.walk()

    def stored(self) -> dict[str, Value]:
        """Every value, as a record has it. A part's parameters stand beside the solver's."""
        return dict(self._flattened().values())

    def text(self) -> str:
        """A SPEC that selects it, with the parameters that were given."""
        flat = self._flattened()
        return write_spec(self.description.reference, dict(flat[one] for one in self.given))

    def unused(self) -> dict[str, str]:
        """Its own parameters that were given and have no effect, each with a sentence on why."""
        values, found = self.stored(), {}
        for parameter in self.description.parameters:
            if (parameter.name,) in self.given and (causes := parameter.disabled_by(values)):
                why = " and ".join(f"{name}={value_text(values[name])}" for name in causes)
                found[parameter.name] = (
                    f"{self.description.name}: {parameter.name} has no effect with {why}"
                )
        return found

    def _flattened(self) -> dict[Address, tuple[str, Value]]:
        """A name that is not unique is written with its part's, as in `coarse.overlap`."""
        flat: dict[Address, Value] = {}
        for name, value in self.values.items():
            if isinstance(value, Configuration) and value.description.kind in PART_KINDS:
                flat[name,] = value.description.reference
                flat |= {(name, own): _as_value(item) for own, item in value.values.items()}
            else:
                flat[name,] = _as_value(value)
        uses = Counter(address[-1] for address in flat)
        return {
            address: (address[-1] if uses[address[-1]] == 1 else ".".join(address), value)
            for address, value in flat.items()
        }


def _as_value(value: Value | Configuration) -> Value:
    return value.text() if isinstance(value, Configuration) else value


@dataclass(frozen=True)
class Resolver:
    """Checks the values that are given for a plug-in, and adds the defaults.

    base: the folder from which relative paths start.
    """

    describe: Describe
    base: Path = Path()
    depth: int = 0

    def configuration(
        self, kind: Kind, target: object, given: Mapping[str, object]
    ) -> Configuration:
        if self.depth > MAX_DEPTH:
            raise InputError(f"the SPEC nests deeper than the limit of {MAX_DEPTH}")
        target = absolute_reference(target, self.base)
        description = self.describe(kind, target)
        try:
            return self._resolved(description, target, given)
        except InputError as error:
            raise InputError(f"{kind} {description.name}: {error}") from None

    def known_keys(self, kind: Kind, target: object, given: Mapping[str, object]) -> list[str]:
        """Those that name a parameter of the plug-in, or of the parts that `given` chooses."""
        description = self.describe(kind, absolute_reference(target, self.base))
        try:
            addresses = self._addresses(description, self._parts(description, given))
        except InputError as error:
            raise InputError(f"{kind} {description.name}: {error}") from None
        return [key for key in given if _matching(key, addresses)]

    def _resolved(
        self, description: Description, target: object, given: Mapping[str, object]
    ) -> Configuration:
        parts = self._parts(description, given)
        assigned = self._assigned(description, parts, given)
        parameters = {parameter.name: parameter for parameter in description.parameters}
        for name, *_ in assigned:
            parameters.setdefault(name, Parameter(name, Kind.SOLVER, None))
        values: dict[str, Value | Configuration] = {}
        for name, parameter in parameters.items():
            value = assigned.get((name,), parameter.default_given(values))
            if name in parts:
                own = {where[1]: v for where, v in assigned.items() if where[:-1] == (name,)}
                values[name] = self._nested(
                    parameter, parts[name].target, parts[name].single() | own
                )
            elif parameter.kind == Kind.SOLVER and value is not None:
                inner = self._spec(value)
                values[name] = self._nested(parameter, inner.target, inner.single())
            elif (name,) in assigned:
                values[name] = parameter.stored(value, self.base)
            else:
                values[name] = parameter.default_given(values)
        return Configuration(description, target, values, tuple(assigned))

    def _nested(
        self, parameter: Parameter, target: object, given: Mapping[str, object]
    ) -> Configuration:
        deeper = Resolver(self.describe, self.base, self.depth + 1)
        return deeper.configuration(Kind(parameter.kind), target, given)

    def _spec(self, value: object) -> Spec:
        """A file's name may hold the signs that a SPEC reserves."""
        file = re.fullmatch(r"(.*\.py)(@[\w-]+)?", value) if isinstance(value, str) else None
        if file and os.path.isfile(self.base / file[1]):
            return Spec(value)
        return as_spec(value, self.base)

    def _parts(self, description: Description, given: Mapping[str, object]) -> dict[str, Spec]:
        """The coarse space, scaling and constraints that are chosen, by their parameters' names."""
        lowered = {key.lower(): value for key, value in given.items()}
        parts = {}
        for parameter in description.parameters:
            value = given.get(
                parameter.name, lowered.get(parameter.name.lower(), parameter.default)
            )
            if parameter.kind in PART_KINDS and value is not None:
                parts[parameter.name] = self._spec(value)
        return parts

    def _addresses(
        self, description: Description, parts: Mapping[str, Spec]
    ) -> dict[str, list[Address]]:
        """For each key that may be written, the parameters that it sets."""
        addresses: dict[str, list[Address]] = defaultdict(list)
        for parameter in description.parameters:
            addresses[parameter.name].append((parameter.name,))
            if spec := parts.get(parameter.name):
                part = self.describe(
                    Kind(parameter.kind), absolute_reference(spec.target, self.base)
                )
                for own in part.parameters:
                    for key in (own.name, f"{parameter.name}.{own.name}"):
                        addresses[key].append((parameter.name, own.name))
        return addresses

    def _assigned(
        self, description: Description, parts: Mapping[str, Spec], given: Mapping[str, object]
    ) -> dict[Address, object]:
        """A plain name sets all that have it, but for a part that is given its own value."""
        addresses = self._addresses(description, parts)
        assigned: dict[Address, object] = {}
        for key, value in given.items():
            matching = _matching(key, addresses) or [_further(description, key, addresses)]
            for address in matching:
                if address not in assigned or "." in key or len(address) == 1:
                    assigned[address] = value
            if spec := parts.get(matching[0][0]) if len(matching[0]) == 1 else None:
                for own, item in spec.single().items():
                    assigned |= dict.fromkeys(_matching(f"{matching[0][0]}.{own}", addresses), item)
        return assigned


def _matching(key: str, addresses: Mapping[str, list[Address]]) -> list[Address]:
    """Letter case matters only where it tells two names apart."""
    alike = (found for name, found in addresses.items() if name.lower() == key.lower())
    return addresses.get(key) or next(alike, [])


def _further(description: Description, key: str, known: Mapping[str, list[Address]]) -> Address:
    """A name that is not declared is a further solver's, unless it looks like a misspelling."""
    names = [name for name in known if "." not in name]
    similar = get_close_matches(key.lower(), names, cutoff=0.75)
    if not description.takes_any_solver or any(name not in key.lower() for name in similar):
        raise unknown_name("parameter", key, names)
    return (key,)
