"""Running a user's code for one answer, in a process that may die."""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from multiprocessing.connection import Connection

from ...solvers import InputError
from ...solvers.algebra.local import load_kernels
from ...solvers.plugins.description import Description
from ..planning.settings import Limits
from ..registry import find
from .process import Child, Failure, wait_for
from .worker import Worker


class Broken(Exception):
    """A user's file fails when it is imported."""


def describe_file(
    worker: Worker, kind: str, reference: str, limits: Limits
) -> Description | Broken:
    answer = in_isolation(worker, partial(_describe, kind, reference), limits, solves=False)
    if isinstance(answer, Failure):
        return Broken(f"cannot load {reference}: {answer.message}")
    assert isinstance(answer, Description)
    return answer


def in_isolation(
    worker: Worker, task: Callable[[], object], limits: Limits, *, solves: bool = True
) -> object:
    """What the task returns, or a `Failure`. An `InputError` is raised here."""
    (answer,) = worker.request(_supervise, task, limits, solves)
    if isinstance(answer, InputError):
        raise answer
    return answer


def _describe(kind: str, reference: str) -> Description:
    return find(kind, reference).description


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
