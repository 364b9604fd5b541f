"""Reading the description of a user's plug-in without running its file in the caller."""

from contextlib import closing
from multiprocessing.connection import Connection

from ...solvers import InputError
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
    (answer,) = worker.request(_describe, kind, reference, limits)
    if isinstance(answer, InputError):
        raise answer
    if isinstance(answer, Failure):
        return Broken(f"cannot load {reference}: {answer.message}")
    assert isinstance(answer, Description)
    return answer


def _describe(caller: Connection, kind: str, reference: str, limits: Limits) -> None:
    def work(link: Connection) -> None:
        try:
            link.send(find(kind, reference).description)
        except InputError as error:
            link.send(error)

    with closing(Child(work, limits)) as child:
        while (answer := child.poll()) is None:
            wait_for([child], caller)
            if caller.poll():
                raise EOFError
    caller.send(answer)
