"""The settings of a run: those that shape its result, and the limits that do not."""

import inspect
import os
import typing
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Annotated, Any, Literal

import psutil

from ...solvers.errors import unknown_name
from ...solvers.krylov.stopping import StoppingRule
from ...solvers.plugins.parameters import Range, read_parameter


@dataclass(frozen=True)
class Settings(StoppingRule):
    """The stopping rule, how the spectrum is measured, and on how many threads.

    perturb: a seed with which every load is changed in its last bits, or 0 to leave them.
    """

    spectrum: Literal["lanczos", "exact"] = "lanczos"
    threads: Annotated[int, Range(1, 1024)] = 1
    perturb: Annotated[int, Range(0)] = 0

    def stored(self) -> dict[str, Any]:
        """Only a perturbed run names `perturb`, so that the others pair with those of format 1."""
        return {name: value for name, value in asdict(self).items() if name != "perturb" or value}


@dataclass(frozen=True)
class Limits:
    """For each run, and for building each case: seconds, and gigabytes.

    repeat: how often each run is timed, each time in a new process.
    """

    timeout: Annotated[float, Range(0, strict=True)] = 600.0
    memory: Annotated[float | None, Range(0, strict=True)] = None
    jobs: Annotated[int, Range(1, 1024)] = 1
    repeat: Annotated[int, Range(1, 1000)] = 1

    @property
    def bytes(self) -> float:
        """By default the jobs share 80% of the machine's memory."""
        return 1e9 * self.memory if self.memory else 0.8 * _machine_memory() / self.jobs


def checked(given: Mapping[str, object], *kinds: type) -> dict[str, Any]:
    """Values for the fields of these dataclasses, checked against their annotations."""
    parameters = {}
    for kind in kinds:
        hints = typing.get_type_hints(kind, include_extras=True)
        for name, declared in inspect.signature(kind).parameters.items():
            parameters[name] = read_parameter(declared, hints[name])
    values = {}
    for key, value in given.items():
        name = key.lower().replace("-", "_")
        if name not in parameters:
            raise unknown_name("setting", key, [*parameters, "cases", "solvers"])
        values[name] = parameters[name].stored(value)
    return values


def part_for(kind: type, values: Mapping[str, Any]) -> dict[str, Any]:
    return {field.name: values[field.name] for field in fields(kind) if field.name in values}


def _machine_memory() -> float:
    total = psutil.virtual_memory().total
    for name in ("memory.max", "memory/memory.limit_in_bytes"):  # a container may have less
        with suppress(OSError, ValueError):
            total = min(total, int(Path(os.sep, "sys/fs/cgroup", name).read_text()))
    return float(total)
