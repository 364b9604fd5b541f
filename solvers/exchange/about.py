"""problem.json, which marks a folder as a problem and says what the other files do not."""

import json
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..problem.space import SpaceKind

FORMAT, MARKER = 1, "problem.json"


@dataclass(frozen=True)
class AboutSpace:
    kind: SpaceKind
    components: int = 1
    block_size: int = 1


@dataclass(frozen=True)
class AboutBlock:
    name: str
    negated: bool = False


@dataclass(frozen=True)
class About:
    """The keys that ddbench reads. The others are for other programs."""

    format: int
    subdomains: int = 0
    symmetric: bool = False
    definite: bool = False
    wavenumbers: tuple[float, ...] = ()
    lobatto_grid: tuple[int, tuple[int, ...]] | None = None
    space: AboutSpace | None = None
    blocks: tuple[AboutBlock, ...] | None = None


def read_about(folder: Path) -> About:
    from pydantic import TypeAdapter, ValidationError  # slow to import, and seldom needed

    try:
        content = json.loads((folder / MARKER).read_bytes())
    except OSError:
        raise InputError(f"{folder} is not an exported case: it has no whole {MARKER}") from None
    except ValueError as error:
        raise InputError(f"{folder} has no whole {MARKER}: {error}") from None
    version = content.get("format") if isinstance(content, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{folder} has format {version}, and this ddbench reads {FORMAT}: upgrade it"
        )
    try:
        return TypeAdapter(About).validate_python(content)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise InputError(f"{folder / MARKER}: {key}: {first['msg'].lower()}") from None
