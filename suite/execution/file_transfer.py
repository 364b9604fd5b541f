"""Users' files that travel with a run to a machine without a shared disk."""

import pickle
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from ...solvers import InputError
from ...solvers.plugins.configuration import Configuration
from ..planning.runs import Choice

# Each file's content and permissions, by its path at home.
Files: TypeAlias = Mapping[str, tuple[bytes, int]]

MAX_BYTES = 2**30


def read_files(choices: Iterable[Choice]) -> Files:
    named = {Path(file) for choice in choices for file in choice.files}
    files = {file for path in named for file in (path, *path.rglob("*")) if file.is_file()}
    if sum(file.stat().st_size for file in files) > MAX_BYTES:
        raise InputError("the input files are over the limit of 1 GB that can go to a cluster")
    return {str(file): (file.read_bytes(), file.stat().st_mode) for file in files}


def write_files(files: Files, root: Path) -> None:
    for name, (content, mode) in files.items():
        target = root / name.lstrip("/")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content)
        target.chmod(mode & 0o700 | 0o600)


def local_configuration(choice: Choice) -> Configuration:
    """A choice's configuration, with its files where they are on this machine."""
    if choice.root:
        sources = [Path(choice.root + file) for file in choice.files if file.endswith(".py")]
        homes = (
            next(up for up in file.parents if not (up / "__init__.py").exists()) for file in sources
        )
        sys.path[:0] = map(str, dict.fromkeys(homes))
    configuration: Configuration = pickle.loads(choice.payload)
    if not (choice.root and choice.files):
        return configuration
    paths = re.compile("|".join(map(re.escape, sorted(choice.files, key=len, reverse=True))))
    return _moved(configuration, lambda text: paths.sub(lambda found: choice.root + found[0], text))


def _moved(configuration: Configuration, move: Callable[[str], str]) -> Configuration:
    """A default that has moved counts as given, since it no longer is the default."""
    values, given, target = (
        dict(configuration.values),
        list(configuration.given),
        configuration.target,
    )
    for name, value in configuration.values.items():
        if isinstance(value, Configuration | str):
            values[name] = move(value) if isinstance(value, str) else _moved(value, move)
            if values[name] != value and (name,) not in given:
                given.append((name,))
    target = move(target) if isinstance(target, str) else target
    return replace(configuration, target=target, values=values, given=tuple(given))
