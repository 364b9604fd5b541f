"""Finding a plug-in by its name, or in a user's file."""

import functools
import hashlib
import importlib.util
import os
import sys
from collections.abc import Mapping
from dataclasses import replace
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import FunctionType, ModuleType
from typing import TypeVar

from ..catalogue import COARSE_SPACES, SOLVERS
from ..errors import InputError, unknown_name
from .decorators import CoarseSpace, Solver
from .description import SOLVER, Description
from .plugin import Plugin

P = TypeVar("P", bound=Plugin)


def plugin_file(reference: object) -> tuple[Path, str] | None:
    """The file in `mine.py` or `mine.py@function`, and that function's name, if any."""
    text = os.fspath(reference) if isinstance(reference, str | Path) else ""
    file, name = (text, "") if text.endswith(".py") else text.rpartition("@")[::2]
    if not file.endswith(".py"):
        return None
    path = Path(os.path.abspath(Path(file).expanduser()))
    if not path.is_file():
        raise InputError(f"there is no file {file}")
    return path, name


def find_plugin(kind: type[P], reference: object, catalogue: Mapping[str, P]) -> P:
    """The plug-in that a name, a path or a function stands for."""
    if isinstance(reference, kind):
        return reference
    if isinstance(reference, Plugin):
        raise InputError(f"{reference.name} is a {reference.kind}, not a {kind.kind}")
    if callable(reference):
        return kind(reference)
    if file := plugin_file(reference):
        return _from_file(kind, *file)
    if reference in catalogue:
        return catalogue[str(reference)]
    if reference not in installed(kind.kind):
        raise unknown_name(kind.kind, str(reference), [*catalogue, *installed(kind.kind)])
    entry = installed(kind.kind)[str(reference)]
    plugin = find_plugin(kind, entry.load(), {}).bind()
    source = getattr(sys.modules[entry.module], "__file__", None) or ""
    plugin.name = entry.name
    plugin.description = replace(
        plugin.description, name=entry.name, reference=entry.name, source=source
    )
    return plugin


@functools.cache
def installed(kind: str) -> dict[str, EntryPoint]:
    """The plug-ins that packages declare, in the groups ddbench.solvers, ddbench.cases and
    ddbench.coarse_spaces. Nothing is imported."""
    return {entry.name: entry for entry in entry_points(group=f"ddbench.{kind.replace(' ', '_')}s")}


def get_solver(name: str | Path) -> Solver:
    """A built-in or installed solver by its name, or the one in a `.py` file."""
    return find_plugin(Solver, name, SOLVERS)


def find(kind: str, reference: object) -> Plugin:
    """A plug-in that is the value of another's parameter."""
    if kind == SOLVER:
        return find_plugin(Solver, reference, SOLVERS)
    return find_plugin(CoarseSpace, reference, COARSE_SPACES)


def describe(kind: str, reference: object) -> Description:
    return find(kind, reference).description


def _from_file(kind: type[P], path: Path, name: str) -> P:
    module = _import(path)
    plugins = [value for value in vars(module).values() if isinstance(value, kind)]
    own = [plugin for plugin in plugins if plugin.function.__module__ == module.__name__]
    has_functions = any(
        isinstance(value, FunctionType) and value.__module__ == module.__name__
        for value in vars(module).values()
    )
    # A file that only imports one stands for it. With a function of its own the decorator may
    # have been forgotten, and the imported one must not run under the user's name.
    found = {plugin.name: plugin for plugin in (own if own or has_functions else plugins)}
    if not found:
        decorator = kind.kind.replace(" ", "_")
        raise InputError(f"{path} defines no {kind.kind}: put @{decorator} above its function")
    if not name and len(found) > 1:
        options = " or ".join(f"{path.name}@{name}" for name in found)
        raise InputError(f"{path} defines more than one {kind.kind}: write {options}")
    if name and name not in found:
        raise unknown_name(f"{kind.kind} in {path.name}", name, found)
    plugin = (found[name] if name else found.popitem()[1]).bind()
    reference = f"{path}@{name}" if name else str(path)
    plugin.description = replace(plugin.description, reference=reference, source=str(path))
    return plugin


def _import(path: Path) -> ModuleType:
    """Run a file as a module, with its folder first on the path as for a script."""
    source = path.read_bytes()
    name = f"_ddbench_plugin_{hashlib.sha256(bytes(path) + source).hexdigest()[:12]}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        if str(path.parent) not in sys.path:
            sys.path.insert(0, str(path.parent))
        try:
            # Not from cached bytecode, which misses an edit within the same second.
            exec(compile(source, path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
