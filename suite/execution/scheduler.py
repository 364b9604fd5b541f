"""Sharing the jobs out among the cases' hosts. This runs in the worker."""

import functools
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection

from ...reports.schema import Record, Status
from ...solvers import InputError
from ...solvers.algebra.local import load_kernels
from ...solvers.plugins.description import Kind
from ...solvers.plugins.sources import installed
from ..planning.runs import Run
from ..planning.settings import Limits
from ..recording import new_record
from .host import Built, host
from .process import Child, Failure, wait_for


class _Host(Child):
    def __init__(self, runs: list[Run], limits: Limits, pictures: bool) -> None:
        self.unfinished = {run.id: run for run in runs}
        self.slots = 1
        super().__init__(functools.partial(host, runs, limits, pictures), limits)


def schedule(caller: Connection, runs: Sequence[Run], limits: Limits, pictures: bool) -> None:
    """Send the caller a `Record` for each run, and a `Built` or an `InputError` for each case."""
    # Once, for every process that is forked from this one.
    load_kernels()
    for kind in Kind:
        installed(kind)
    by_case: dict[str, list[Run]] = {}
    for run in runs:
        if broken := run.case.broken or run.solver.broken:
            caller.send(new_record(run, Status.ERROR, broken))
        else:
            by_case.setdefault(run.case.id, []).append(run)
    waiting = deque(by_case.values())
    hosts: list[_Host] = []
    while waiting or hosts:
        for _ in range(limits.jobs - sum(min(one.slots, len(one.unfinished)) for one in hosts)):
            if waiting:
                hosts.append(_Host(waiting.popleft(), limits, pictures))
            else:
                _add_slot(hosts)
        wait_for(hosts, caller)
        if caller.poll():  # it sends nothing during a task, so it has gone
            raise EOFError
        for one in list(hosts):
            _relay(one, caller)
            if not one.unfinished:
                one.close()
                hosts.remove(one)


def _add_slot(hosts: list[_Host]) -> None:
    busiest = max(hosts, key=lambda one: len(one.unfinished) - one.slots)
    if len(busiest.unfinished) > busiest.slots:
        busiest.slots += 1
        with suppress(OSError):  # its death shows when it is next polled
            busiest.link.send(1)


def _relay(one: _Host, caller: Connection) -> None:
    message = one.poll()
    if isinstance(message, Failure):
        for run in one.unfinished.values():
            reason = f"the case failed: {message.message}"
            caller.send(replace(new_record(run, message.status, reason), output=one.output))
    elif message is not None:
        caller.send(message)
    if isinstance(message, Built):
        one.limits = None  # from here on they apply to each run
    elif isinstance(message, Record):
        del one.unfinished[message.id]
    elif isinstance(message, Failure | InputError):
        one.unfinished.clear()
