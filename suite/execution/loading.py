"""From a planned choice to the plug-in and the problem. This runs in a process that may die."""

import random
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from ...cases import Case
from ...solvers import Notice, Solver
from ...solvers.plugins.plugin import Plugin, instantiate
from ...solvers.problem.base import BaseProblem
from ..planning.runs import Choice
from ..planning.settings import Limits
from ..planning.size import check_size
from .file_transfer import local_configuration


def load_solver(choice: Choice) -> Solver:
    return Solver.find(_load(choice))


def load_case(choice: Choice) -> Case:
    return Case.find(_load(choice))


def build(case: Case, limits: Limits) -> BaseProblem:
    check_size(case, "it", limits)
    return case.build()


def _load(choice: Choice) -> Plugin:
    configuration = local_configuration(choice)
    # For users' code that draws on the global generators.
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002
    return instantiate(configuration)


@contextmanager
def collected_notices(on_new: Callable[[str], None] | None = None) -> Iterator[list[str]]:
    """The text of each `Notice` that is warned of within, once. Other warnings show as usual."""
    texts: list[str] = []
    with warnings.catch_warnings(action="always", category=Notice):
        show = warnings.showwarning

        def collect(message: Warning | str, category: type[Warning], *more: object) -> None:
            if not issubclass(category, Notice):
                show(message, category, *more)  # type: ignore[arg-type]
            elif str(message) not in texts:
                texts.append(str(message))
                if on_new:
                    on_new(str(message))

        warnings.showwarning = collect  # type: ignore[assignment]
        yield texts
