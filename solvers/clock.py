"""Clocks that stand still during work that is not the solver's."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_paused_seconds = _paused_cpu = 0.0
_untimed_seconds = _untimed_cpu = 0.0
_pauses: list[bool] = []  # for each that is open, whether it is the solver's own


def now() -> float:
    """Seconds from an arbitrary origin, less all pauses."""
    return time.perf_counter() - _paused_seconds


def cpu_now() -> float:
    """The processor time of all threads, less all pauses. A busy machine hardly changes it."""
    return time.process_time() - _paused_cpu


def is_paused() -> bool:
    return bool(_pauses)


def is_solvers_time() -> bool:
    """Whether what runs now is the solver's, be it timed or not."""
    return all(_pauses)


def untimed_seconds() -> float:
    """How long solvers have paused the clock by themselves, in this process."""
    return _untimed_seconds


def untimed_cpu() -> float:
    """The processor time of their own work in those pauses."""
    return _untimed_cpu


@contextmanager
def paused(*, by_solver: bool = False) -> Iterator[None]:
    """Stop the clock while the problem assembles, or the harness monitors and checks."""
    global _paused_seconds, _paused_cpu
    frozen, frozen_cpu = now(), cpu_now()
    _pauses.append(by_solver)
    try:
        yield
    finally:
        _pauses.pop()
        _paused_cpu = time.process_time() - frozen_cpu
        _paused_seconds = time.perf_counter() - frozen


@contextmanager
def untimed() -> Iterator[None]:
    """Leave the enclosed work out of the run's times: your own assembly, or writing files.

    All that a `Problem` assembles on request is off the clock already. The record shows the time
    that was left out here, in its message and as `untimed_seconds` among its outputs. If that is
    a large share of the solver's work, its time gets a caveat.

    Examples
    --------
    >>> problem = get_case("poisson")(ratio=2)
    >>> with untimed():
    ...     lumped = problem.elements.form("mass").sum(axis=2)
    >>> print(round(lumped.sum(), 12))
    1.0
    """
    global _untimed_seconds, _untimed_cpu
    before, start = _untimed_seconds, time.perf_counter()
    with paused(by_solver=True):
        start_cpu = cpu_now()
        try:
            yield
        finally:
            _untimed_cpu += cpu_now() - start_cpu
            _untimed_seconds = before + time.perf_counter() - start
