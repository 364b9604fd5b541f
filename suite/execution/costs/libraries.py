"""Keeping libraries' imports and numba's compilation off the clock, for any solver."""

import builtins
import importlib.util
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import ModuleType

from numba.core import event

from ....solvers.clock import is_solvers_time, paused
from ...registry import is_users_code


@contextmanager
def libraries_off_the_clock() -> Iterator[None]:
    plain = builtins.__import__

    def pausing(
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        if level or not (_may_pause() and _is_library(name.partition(".")[0])):
            return plain(name, globals, locals, fromlist, level)
        with paused():
            return plain(name, globals, locals, fromlist, level)

    builtins.__import__ = pausing
    try:
        with event.install_listener("numba:compiler_lock", _Compilation()):
            yield
    finally:
        builtins.__import__ = plain


def _may_pause() -> bool:
    """The clock is one for all threads."""
    return is_solvers_time() and threading.current_thread() is threading.main_thread()


@cache
def _is_library(name: str) -> bool:
    with paused(), suppress(ImportError, ValueError):
        spec = sys.modules[name].__spec__ if name in sys.modules else importlib.util.find_spec(name)
        place = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
        return name == "ddbench" or bool(place and not is_users_code(name, Path(place)))
    return False


class _Compilation(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._open: list[ExitStack] = []

    def on_start(self, _: object) -> None:
        self._open.append(stack := ExitStack())
        if _may_pause():
            stack.enter_context(paused())

    def on_end(self, _: object) -> None:
        self._open.pop().close()
