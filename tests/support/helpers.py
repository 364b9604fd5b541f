"""What several test modules share."""

import functools
import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
import warm_start

from ddbench.cases import get_case
from ddbench.solvers import FurtherSolves, get_solver
from ddbench.solvers.krylov.selection import as_system
from ddbench.solvers.plugins.spec import as_spec
from ddbench.suite.execution.drivers import driver_for
from ddbench.suite.planning.settings import Settings

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("DDBENCH_DATA") or ROOT.parent / "shared").absolute()
COMMAND = str(Path(sys.executable).with_name("ddbench"))


def shared(name):
    """A file of reference data; the test is skipped without it."""
    path = DATA / name
    if not path.exists():
        pytest.skip(f"no reference data {name}: see CONTRIBUTING.md")
    return path


def _bound(find, text):
    spec = as_spec(text)
    return find(spec.target).bind(**spec.single())


@functools.lru_cache(maxsize=8)
def build(spec):
    return _bound(get_case, spec)()


def solve(case, solver, **settings):
    """One checked run in this process."""
    problem = build(case) if isinstance(case, str) else case
    solver = _bound(get_solver, solver) if isinstance(solver, str) else solver
    driver = driver_for(problem)
    # A program gets a session of its own, as in a real run. Linux shares the cores out by
    # sessions, and in this one MPI ranks would yield their turns to the other tests.
    with mock.patch("subprocess.run", functools.partial(subprocess.run, start_new_session=True)):
        measurement = driver.measure(solver, Settings(**settings))
    checked = driver.check(measurement, Settings(**settings))
    low, high = measurement.extremes or (np.nan, np.nan)
    return SimpleNamespace(
        **vars(measurement), **vars(checked), lambda_min=low, lambda_max=high, condition=high / low
    )


def dense(function, size, dtype=float):
    return np.column_stack([function(column) for column in np.eye(size, dtype=dtype)])


def operators(problem, solver):
    """The iterated operator and its preconditioner, as dense matrices."""
    system = as_system(problem, _bound(get_solver, solver)(problem))
    rhs = system.reduce(problem.rhs)
    return tuple(dense(f, len(rhs), rhs.dtype) for f in (system.operator, system.preconditioner))


def spectrum(problem, solver):
    operator, preconditioner = operators(problem, solver)
    return np.sort(np.linalg.eigvals(preconditioner @ operator).real)


def ddbench(*arguments, **options):
    if warm_start.is_on() and "env" not in options:
        return warm_start.run(COMMAND, *arguments, **options)
    return subprocess.run([COMMAND, *arguments], capture_output=True, text=True, **options)


def json_lines(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    return [json.loads(line, parse_constant=refuse) for line in text.splitlines()]


def rates(errors):
    """Orders of convergence between meshes that halve h."""
    return np.log2(np.divide(errors[:-1], errors[1:]))


def walk(problem, inverse):
    """The solutions of a sequence with one matrix, and its summary."""
    solutions = [inverse(problem.rhs)]
    if not problem.has(FurtherSolves):
        return solutions, None
    steps = problem.require(FurtherSolves).after(solutions[0])
    try:
        following = next(steps)
        while True:
            solutions.append(inverse(following.rhs))
            following = steps.send(solutions[-1])
    except StopIteration as end:
        return solutions, end.value
