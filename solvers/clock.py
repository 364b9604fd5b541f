"""A clock that stands still during work that is not the solver's."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_paused_seconds = 0.0
_untimed_seconds = 0.0


def now() -> float:
    """Seconds from an arbitrary origin, less all pauses."""
    return time.perf_counter() - _paused_seconds


def untimed_seconds() -> float:
    """How long solvers have paused the clock by themselves, in this process."""
    return _untimed_seconds


@contextmanager
def paused() -> Iterator[None]:
    """Stop the clock while the problem assembles, or the harness monitors and checks."""
    global _paused_seconds
    frozen = now()
    try:
        yield
    finally:
        _paused_seconds = time.perf_counter() - frozen


@contextmanager
def untimed() -> Iterator[None]:
    """Leave the enclosed work out of the run's times: your own assembly, or writing files.

    All that a `Problem` assembles on request is off the clock already. The record shows the time
    that was left out here, in its message and as `untimed_seconds` among its outputs.

    Examples
    --------
    >>> problem = get_case("poisson")(ratio=2)
    >>> with untimed():
    ...     lumped = problem.elements.form("mass").sum(axis=2)
    >>> print(round(lumped.sum(), 12))
    1.0
    """
    global _untimed_seconds
    before, start = _untimed_seconds, time.perf_counter()
    try:
        with paused():
            yield
    finally:
        _untimed_seconds = before + time.perf_counter() - start
