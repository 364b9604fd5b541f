"""The permeability in an Eclipse keyword file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ....solvers import InputError
from ....solvers.algebra import Array
from .table import parse_number

AXES = ("PERMX", "PERMY", "PERMZ")
EDITS: tuple[str, ...] = (
    "COPY",
    "MULTIPLY",
    "ADD",
    "EQUALS",
    "MINVALUE",
    "MAXVALUE",
    "OPERATE",
    "COPYBOX",
)
EDITS += ("MULTIREG", "ADDREG", "EQUALREG", "COPYREG", "OPERATER")
MAX_VALUES = 10**8
KEYWORD = re.compile(r"^[ \t]*([A-Z][A-Z0-9_]*)\b", re.IGNORECASE | re.MULTILINE)
IS_ECLIPSE = re.compile(r"^[ \t]*PERM[XYZ]([ \t]*(--.*)?$|[ \t]+[\d.])", re.I | re.MULTILINE)


@dataclass(frozen=True)
class Values:
    """Numbers with the line of each."""

    numbers: Array
    lines: Array


def read_keywords(path: Path, text: str) -> tuple[list[Values], tuple[int, ...] | None]:
    """PERMX, PERMY and PERMZ, by default all PERMX; and the grid, if it is given.

    COPY and MULTIPLY are followed where they act on a whole array.
    """
    text = re.sub(r"--.*|(?<=/).*", "", text)
    arrays: dict[str, Values] = {}
    shape, position = None, 0
    while found := KEYWORD.search(text, position):
        keyword, position = found[1].upper(), found.end()
        line, end = text.count("\n", 0, position) + 1, text.find("/", position)
        if keyword in AXES:
            if end < 0:
                raise InputError(f"{path}, line {line}: {keyword} has no closing /; is it cut off?")
            arrays[keyword], position = read_values(path, text[position:end], line), end
        elif keyword in ("SPECGRID", "DIMENS"):
            counts = " ".join(text[position:end].split()[:3])
            shape = tuple(int(n) for n in read_values(path, counts, line).numbers[:3])
            shape = (*shape, 1, 1)[:3]
        elif keyword == "BOX":
            raise InputError(f"{path}, line {line}: BOX is not supported; give whole arrays")
        elif keyword in EDITS:
            for record, position in _records(text, found.end()):
                _operate(
                    arrays, keyword, record, f"{path}, line {text.count(chr(10), 0, position) + 1}"
                )
    if "PERMX" not in arrays:
        raise InputError(f"{path} has no PERMX")
    x = arrays["PERMX"]
    return [x, arrays.get("PERMY", x), arrays.get("PERMZ", x)], shape


def read_values(path: Path, text: str, first_line: int = 1) -> Values:
    """Numbers apart by blanks, where n*value repeats one."""
    rows = [row.split() for row in text.split("\n")]
    lines = np.repeat(first_line + np.arange(len(rows)), list(map(len, rows)))
    words = [word for row in rows for word in row]
    try:
        return Values(np.array(words, float), lines)
    except ValueError:
        counts, numbers = [], []
    for word, line in zip(words, lines.tolist(), strict=True):
        count, _, number = word.rpartition("*")
        if not (count or "1").isdecimal() or "," in number:
            raise InputError(f"{path}, line {line}: {word[:40]!r} is not a number or n*value")
        counts.append(int(count or 1))
        numbers.append(parse_number(number, f"{path}, line {line}"))
    if sum(counts) > MAX_VALUES:
        raise InputError(f"{path} holds {sum(counts)} values; the limit is {MAX_VALUES:.0e}")
    return Values(np.repeat(numbers, counts), np.repeat(lines, counts))


def _records(text: str, position: int) -> Iterator[tuple[list[str], int]]:
    while (end := text.find("/", position)) >= 0 and text[position:end].strip():
        yield text[position:end].replace("'", " ").replace('"', " ").upper().split(), end + 1
        position = end + 1


def _operate(arrays: dict[str, Values], keyword: str, record: list[str], place: str) -> None:
    if not set(record[:2] if keyword != "COPY" else record[1:2]) & set(AXES):
        return
    is_whole = len(record) > 1 and all(word.endswith("*") for word in record[2:])
    if keyword not in ("COPY", "MULTIPLY") or not is_whole or record[0] not in arrays:
        raise InputError(
            f"{place}: cannot follow this {keyword}; "
            "only COPY and MULTIPLY of a whole, given array are supported"
        )
    source = arrays[record[0]]
    if keyword == "COPY":
        arrays[record[1]] = source
    else:
        arrays[record[0]] = replace(source, numbers=source.numbers * parse_number(record[1], place))
