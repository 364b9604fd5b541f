"""Sharing the subdomains' work among threads."""

import functools
import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from threading import local
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")

_threads = 1
_state = local()


def use_threads(count: int) -> None:
    global _threads
    _threads = count


@functools.cache
def _pool(process: int, count: int) -> tuple[ThreadPoolExecutor, Any]:
    """Keyed by the process, since threads do not survive a fork."""
    return ThreadPoolExecutor(count), ThreadpoolController()


def each(function: Callable[..., T], *arguments: Iterable[Any]) -> list[T]:
    """`map` on the run's threads. It pays where the work is in compiled code that frees the GIL."""
    calls = list(zip(*arguments, strict=True))
    if _threads == 1 or len(calls) < 2 or getattr(_state, "is_worker", False):
        return [function(*call) for call in calls]
    results: list[Any] = [None] * len(calls)
    waiting = iter(range(len(calls)))

    def work() -> None:
        _state.is_worker = True
        for number in waiting:
            results[number] = function(*calls[number])

    pool, libraries = _pool(os.getpid(), _threads)
    with libraries.limit(limits=1):
        for task in [pool.submit(work) for _ in range(_threads)]:
            task.result()
    return results
