"""A clock that stands still during work that is not the solver's."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_excluded = 0.0


def now() -> float:
    """Seconds from an arbitrary origin, less all untimed work."""
    return time.perf_counter() - _excluded


@contextmanager
def untimed() -> Iterator[None]:
    """Leave the enclosed work (assembly, monitoring, checks) out of every timing."""
    global _excluded
    frozen = now()
    try:
        yield
    finally:
        _excluded = time.perf_counter() - frozen
