"""The software and the machine on which a result was measured."""

import functools
import os
import platform
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import psutil

from ..reports.schema import Environment, Machine

LIBRARIES = ("ddbench", "gmsh", "numba", "numpy", "pyamg", "pymetis", "scikit-fem", "scipy")


@functools.cache
def environment() -> Environment:
    libraries = {name: version(name) for name in LIBRARIES}
    machine = Machine(
        name=platform.node(),
        system=f"{platform.system()} {platform.machine()}",
        processor=_processor(),
        cores=os.cpu_count(),
        memory_gb=round(psutil.virtual_memory().total / 1e9, 1),
    )
    return Environment({"python": platform.python_version(), **libraries}, machine)


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor()
