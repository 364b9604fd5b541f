"""Sharing the subdomains' work among threads."""

import functools
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from threading import local
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from ..clock import now
from ..meter import SPREAD, Account, active_meter
from .arrays import Array

T = TypeVar("T")

# A stack of so many values stays in the processor's cache.
BATCH_VALUES = 50_000

_threads = 1
_state = local()


def use_threads(count: int) -> None:
    global _threads
    _threads = count


@functools.cache
def _pool(process: int, count: int) -> tuple[ThreadPoolExecutor, ThreadpoolController]:
    """Keyed by the process, since threads do not survive a fork."""
    return ThreadPoolExecutor(count), ThreadpoolController()


def parallel_map(function: Callable[..., T], *arguments: Iterable[object]) -> list[T]:
    """`map` on the run's threads. It pays where the work is in compiled code that frees the GIL.

    The model of many cores gives each call a core of its own.

    Parameters
    ----------
    function : callable
        The work for one subdomain.
    *arguments : iterable
        Its arguments, all of one length.

    Examples
    --------
    >>> parallel_map(pow, [2, 3], [3, 2])
    [8, 9]
    """
    with SPREAD:
        calls = list(zip(*arguments, strict=True))
    meter = active_meter()
    if not (meter and meter.is_divisible):
        return _mapped(function, calls)
    account, seconds = Account("local"), []

    def timed(*call: object) -> T:
        start = now()
        result = function(*call)
        seconds.append(now() - start)
        return result

    with account:
        results = _mapped(timed, calls)
    account.weigh(seconds)
    return results


def batched_map(function: Callable[..., Array], *arguments: Sequence[Array]) -> list[Array]:
    """`parallel_map` for many small arrays: those of equal shapes are stacked for one call.

    Parameters
    ----------
    function : callable
        It takes arrays with a further first axis, as NumPy's `linalg` does, and returns one.
    *arguments : sequence of ndarray
        Its arguments, all of one length.

    Examples
    --------
    >>> batched_map(np.linalg.inv, [2 * np.eye(1), np.eye(2), 4 * np.eye(1)])[2]
    array([[0.25]])
    """
    alike, batches = defaultdict(list), []
    for number, call in enumerate(zip(*arguments, strict=True)):
        alike[tuple((array.shape, array.dtype) for array in call)].append(number)
    for numbers in alike.values():
        step = BATCH_VALUES // (arguments[0][numbers[0]].size + 1) + 1
        batches += [numbers[k : k + step] for k in range(0, len(numbers), step)]

    def stacked(numbers: list[int]) -> Array:
        return function(*(np.array([given[k] for k in numbers]) for given in arguments))

    with Account("local").weigh([array.size for array in arguments[0]]):
        results = parallel_map(stacked, batches)
    found = dict(zip(chain(*batches), chain(*results), strict=True))
    return [found[number] for number in range(len(found))]


def _mapped(function: Callable[..., T], calls: list[tuple[object, ...]]) -> list[T]:
    if _threads == 1 or len(calls) < 2 or getattr(_state, "is_worker", False):
        return [function(*call) for call in calls]
    results: dict[int, T] = {}
    waiting = iter(range(len(calls)))

    def work() -> None:
        _state.is_worker = True
        for number in waiting:
            results[number] = function(*calls[number])

    pool, libraries = _pool(os.getpid(), _threads)
    with libraries.limit(limits=1):
        for task in [pool.submit(work) for _ in range(_threads)]:
            task.result()
    return [results[number] for number in range(len(calls))]
