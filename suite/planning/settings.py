"""The settings of a run: those that shape its result, and the limits that do not."""

import inspect
import os
import typing
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Literal, TypeVar

import psutil

from ...reports.analysis.projection import Network
from ...solvers import InputError, Range
from ...solvers.annotations import Value
from ...solvers.errors import unknown_name
from ...solvers.krylov.stopping import StoppingRule
from ...solvers.parameters import Parameter, read_parameter

T = TypeVar("T")


@dataclass(frozen=True)
class Settings(StoppingRule):
    """The stopping rule, how the spectrum is measured, and on how many threads."""

    spectrum: Annotated[
        Literal["lanczos", "exact"], "exact converges the extreme eigenvalues to five digits"
    ] = "lanczos"
    threads: Annotated[int, Range(1, 1024), "threads for each run"] = 1
    perturb: Annotated[
        int,
        Range(0),
        "a seed with which each load is changed in its last bits, to see what rounding does",
    ] = 0

    def stored(self) -> dict[str, Value]:
        """Only a perturbed run names `perturb`, so that the others pair with those of format 1."""
        return {name: value for name, value in asdict(self).items() if name != "perturb" or value}


@dataclass(frozen=True)
class Limits:
    """For each run, and for building each case."""

    timeout: Annotated[float, Range(0, strict=True), "seconds for each run"] = 600.0
    memory: Annotated[
        float | None,
        Range(0, strict=True),
        "GB for each run; else its share of 80% of the machine's",
    ] = None
    jobs: Annotated[int, Range(1, 1024), "runs at the same time"] = 1
    repeat: Annotated[
        int, Range(1, 1000), "time each run so often, in a new process; compare needs 3 or more"
    ] = 1

    @property
    def bytes(self) -> float:
        """By default the jobs share 80% of the machine's memory."""
        return 1e9 * self.memory if self.memory else 0.8 * _machine_memory() / self.jobs


@cache
def parameters_of(*kinds: type) -> Mapping[str, Parameter]:
    """The fields of these dataclasses, with their defaults, limits and help."""
    parameters = {}
    for kind in kinds:
        hints = typing.get_type_hints(kind, include_extras=True)
        for name, field in inspect.signature(kind).parameters.items():
            parameters[name] = read_parameter(name, field.default, hints[name])
    return parameters


def checked(given: Mapping[str, object], *kinds: type) -> dict[str, Value]:
    """Values for the fields of these dataclasses, checked against their annotations."""
    parameters, values = parameters_of(*kinds), {}
    for key, value in given.items():
        name = key.lower().replace("-", "_")
        if name not in parameters:
            raise unknown_name("setting", key, [*parameters, "cases", "solvers"])
        values[name] = parameters[name].stored(value)
    return values


def made_from(kind: type[T], values: Mapping[str, Value]) -> T:
    """`Settings` or `Limits`, from those of the checked values that are its own."""
    return kind(
        **{name: values[name] for name in inspect.signature(kind).parameters if name in values}
    )


def network_from(latency: float | None, bandwidth: float | None) -> Network:
    """Checked before anything runs."""
    try:
        return Network.of(latency, bandwidth)
    except ValueError as error:
        raise InputError(str(error)) from None


def _machine_memory() -> float:
    total = psutil.virtual_memory().total
    for name in ("memory.max", "memory/memory.limit_in_bytes"):  # a container may have less
        with suppress(OSError, ValueError):
            total = min(total, int(Path(os.sep, "sys/fs/cgroup", name).read_text()))
    return float(total)
