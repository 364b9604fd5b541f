"""Users' files that travel with a run to a machine without a shared disk."""

import pickle
import re
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from ...solvers import InputError
from ..planning.runs import Choice

# Each file's content and permissions, by its path at home.
Luggage: TypeAlias = Mapping[str, tuple[bytes, int]]

HEAVIEST = 2**30


def packed(choices: Iterable[Choice]) -> Luggage:
    named = {Path(file) for choice in choices for file in choice.files}
    files = {file for path in named for file in (path, *path.rglob("*")) if file.is_file()}
    if sum(file.stat().st_size for file in files) > HEAVIEST:
        raise InputError("the input files are over the limit of 1 GB that can go to a cluster")
    return {str(file): (file.read_bytes(), file.stat().st_mode) for file in files}


def deliver(luggage: Luggage, root: Path) -> None:
    for name, (content, mode) in luggage.items():
        target = root / name.lstrip("/")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content)
        target.chmod(mode & 0o700 | 0o600)


def unpacked(choice: Choice) -> tuple[Any, dict[str, Any]]:
    """A choice's target and arguments, with its files where they are on this machine."""
    if not (choice.root and choice.files):
        target, arguments = pickle.loads(choice.payload)
        return target, arguments
    sources = [Path(choice.root + file) for file in choice.files if file.endswith(".py")]
    homes = (
        next(up for up in file.parents if not (up / "__init__.py").exists()) for file in sources
    )
    sys.path[:0] = map(str, dict.fromkeys(homes))
    paths = re.compile("|".join(map(re.escape, sorted(choice.files, key=len, reverse=True))))

    def moved(value: Any) -> Any:
        return (
            paths.sub(lambda found: choice.root + found[0], value)
            if isinstance(value, str)
            else value
        )

    target, arguments = pickle.loads(choice.payload)
    return moved(target), {key: moved(value) for key, value in arguments.items()}
