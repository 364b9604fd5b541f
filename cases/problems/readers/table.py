"""Tables of numbers, as spreadsheets and people save them."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....solvers import InputError
from ....solvers.algebra import Array
from ... import read_text

NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)([ed][+-]?\d+)?|nan|inf(inity)?)", re.IGNORECASE)
# A spreadsheet's #REF! or #N/A is a broken value, and not a comment.
COMMENT = re.compile(r"\s*#(?![A-Z/0]+[!?]|N/A)")
UNIT = re.compile(r"\s*[(\[][^)\]]*[)\]]")
THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Table:
    """Rows of numbers, with the line of each, under column `names` in lower case, if any."""

    path: Path
    names: list[str]
    rows: list[list[float]]
    lines: list[int]

    def array(self) -> Array:
        width = max(len(self.names), len(self.rows[0]))
        for row, line in zip(self.rows, self.lines, strict=True):
            if len(row) != width:
                raise InputError(f"{self.path}, line {line}: {len(row)} values, not {width}")
        return np.array(self.rows)


def read_table(path: Path) -> Table:
    """Values apart by commas, semicolons, tabs or spaces, with a decimal point or comma.

    Blank rows, # comments, titles above the table, and columns without any number are passed over.
    The names may be in a comment, and lose their units.
    """
    text = read_text(path).replace("\u2212", "-").replace("\u00a0", " ")
    every = [(n, line) for n, line in enumerate(text.split("\n"), start=1) if line.strip(' \t,;|"')]
    lines = [(number, line) for number, line in every if not COMMENT.match(line)]
    separator = _separator([line for _, line in lines[len(lines) // 2 :][:20]])
    rows = [(number, _cells(line, separator)) for number, line in lines]
    first = next((k for k, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if first is None:
        raise InputError(f"{path} holds no row of numbers")
    above = lines[:first] or [(n, line.lstrip("# ")) for n, line in every if n < rows[first][0]]
    heading = _cells(UNIT.sub("", above[-1][1]), separator) if above else []
    rows = rows[first:]
    filled = sorted(
        {k for _, cells in rows for k, cell in enumerate(cells) if NUMBER.fullmatch(cell)}
    )
    names = [re.sub(r"\W+", "", heading[k].lower()) for k in filled if k < len(heading)]
    has_names = len(names) == len(filled) and any(names) and all(names[1:])
    if not has_names:  # only a name can show that a column of words is no mistake
        filled = sorted({k for _, cells in rows for k, cell in enumerate(cells) if cell})
        if separator == "," and all(re.fullmatch(r"\d+,\d+", ",".join(row)) for _, row in rows):
            raise InputError(
                f"{path}: its commas could mark decimals or two columns; "
                "name the columns, or use points"
            )
    _refuse_ambiguous_commas(
        path, [(n, [c for c in row if NUMBER.fullmatch(c)]) for n, row in rows], separator
    )
    values = []
    for number, cells in rows:
        kept = [cells[k] for k in filled if k < len(cells)]
        while len(kept) > 1 and not kept[-1]:
            kept.pop()
        values.append([parse_number(cell, f"{path}, line {number}") for cell in kept or [""]])
    return Table(path, names if has_names else [], values, [number for number, _ in rows])


def parse_number(text: str, place: str) -> float:
    """Also with a decimal comma, or Fortran's exponent D."""
    if not NUMBER.fullmatch(text):
        raise InputError(
            f"{place}: {text[:40]!r} is not a number" if text else f"{place}: no value"
        )
    return float(text.replace(",", ".").replace("d", "e").replace("D", "e"))


def _separator(sample: list[str]) -> str | None:
    """None stands for spaces."""
    text = "\n".join(re.sub(r'"[^"]*"', "0", line).strip(" ") for line in sample)
    for separator in ";\t|":
        if separator in text:
            return separator
    return None if "," not in text or re.search(r"\d +[-+\d]", text) else ","


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return [cell.strip('"') for cell in line.split()]
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    return [
        cell.strip()
        for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    ]


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in filled) > len(filled)


def _refuse_ambiguous_commas(
    path: Path, rows: list[tuple[int, list[str]]], separator: str | None
) -> None:
    """A comma is decimal only if no value has a point, and some value cannot mean thousands."""
    commas = [(number, cell) for number, cells in rows for cell in cells if "," in cell]
    if not commas:
        return
    has_points = any("." in cell for _, cells in rows for cell in cells)
    could_be_thousands = separator != ";" and all(THOUSANDS.fullmatch(cell) for _, cell in commas)
    if has_points or could_be_thousands:
        number, cell = commas[0]
        raise InputError(
            f"{path}, line {number}: the comma in {cell!r} could mark decimals or thousands; "
            "write plain numbers with a decimal point"
        )


def parse_numbers(text: str, name: str) -> list[float]:
    """A parameter such as 20x10x2."""
    values = [parse_number(piece.strip(), name) for piece in text.lower().split("x")]
    if not np.isfinite(values).all():
        raise InputError(f"{name} must be finite, not {text}")
    return values
