"""The code and the files on which a configured plug-in depends, at any depth of its SPEC."""

import functools
import hashlib
import inspect
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from types import ModuleType

import cloudpickle

from ...solvers import InputError
from ...solvers.plugins.configuration import Configuration
from ..registry import is_users_code
from .fingerprint import digest, file_digest, files_named_in, source_of, with_companions


class Dependencies:
    """Each file is read once."""

    def __init__(self) -> None:
        self._file_digest = functools.cache(file_digest)
        self._source_of = functools.cache(source_of)

    def of(self, configuration: Configuration) -> tuple[tuple[str, ...], str]:
        """The files that must travel with it, and a digest of them and of the libraries it uses."""
        sources = [self._source(one) for one in configuration.walk()]
        inputs = [file for one in configuration.walk() for file in _input_files(one)]
        files = {str(file) for own, _ in sources for file in own} | set(map(str, inputs))
        content = digest([code for _, code in sources], list(map(self._file_digest, inputs)))
        return tuple(sorted(files)), content

    def versions(self, configuration: Configuration, files: Iterable[str]) -> dict[str, str]:
        """A digest of each of its files; or of each function, whose file holds much else."""
        functions = {
            one.description.name: digest(pickled(one.target, [one.target]).hex())
            for one in configuration.walk()
            if callable(one.target) and not _is_built_in(one.target)
        }
        return functions or {file: self._file_digest(Path(file)) for file in files}

    def _source(self, configuration: Configuration) -> tuple[list[Path], str]:
        target, source, function = configuration.target, configuration.description.source, ""
        if callable(target):
            function = hashlib.sha256(pickled(target, [target])).hexdigest()
            source = getattr(_module_of(target), "__file__", None) or ""
        files, code = self._source_of(Path(source)) if source.endswith(".py") else ([], "")
        return files, digest(code, function)


def _input_files(configuration: Configuration) -> Iterator[Path]:
    """Those that its own parameters name: as a path, or within text."""
    for parameter in configuration.description.parameters:
        value = configuration.values[parameter.name]
        if not isinstance(value, str):
            continue
        if isinstance(argument := parameter.argument(value), Path):
            yield from with_companions(argument)
        elif parameter.kind in ("str", "any"):
            yield from files_named_in(value)


def pickled(value: object, functions: Iterable[object]) -> bytes:
    """Users' `functions` go by value: another process may not find them, as under pytest."""
    try:
        with ExitStack() as stack:
            for module in set(filter(None, map(_module_of, functions))):
                file = getattr(module, "__file__", None)
                if file and is_users_code(module.__name__, Path(file)):
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
            return bytes(cloudpickle.dumps(value))
    except Exception as error:
        raise InputError(
            f"a function cannot be sent to a process of its own ({error}); put it in a .py file"
        ) from None


def _module_of(target: object) -> ModuleType | None:
    return inspect.getmodule(getattr(target, "function", target))


def _is_built_in(target: object) -> bool:
    return getattr(_module_of(target), "__name__", "").startswith("ddbench.")
