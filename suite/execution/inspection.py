"""Running a user's code for one answer, in a process that may die."""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from multiprocessing.connection import Connection

from ...solvers import InputError
from ...solvers.algebra.local import load_kernels
from ...solvers.plugins.description import Description, Kind
from ...solvers.plugins.plugin import describe
from ..planning.planner import Broken, Planner
from ..planning.settings import Limits
from .process import Child, Failure, wait_for
from .worker import Worker


def describe_file(worker: Worker, limits: Limits, kind: Kind, reference: str) -> Description:
    answer = in_isolation(worker, partial(describe, kind, reference), limits, solves=False)
    if isinstance(answer, Failure):
        raise Broken(f"cannot load {reference}: {answer.message}")
    assert isinstance(answer, Description)
    return answer


def isolated_planner(worker: Worker, limits: Limits) -> Planner:
    """One for which the worker reads users' files, so that they cannot harm this process."""
    return Planner(partial(describe_file, worker, limits), limits)


def in_isolation(
    worker: Worker, task: Callable[[], object], limits: Limits, *, solves: bool = True
) -> object:
    """What the task returns, or a `Failure`. An `InputError` is raised here."""
    (answer,) = worker.request(_supervise, task, limits, solves)
    if isinstance(answer, InputError):
        raise answer
    return answer


def _supervise(
    caller: Connection, task: Callable[[], object], limits: Limits, solves: bool
) -> None:
    def work(link: Connection) -> None:
        try:
            link.send(task())
        except InputError as error:
            link.send(error)

    if solves:
        load_kernels()
    with closing(Child(work, limits)) as child:
        while (answer := child.poll()) is None:
            wait_for([child], caller)
            if caller.poll():
                raise EOFError
    caller.send(answer)
