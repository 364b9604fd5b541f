"""The data files of published results. docs/architecture.md describes them."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ... import cases
from ...solvers.errors import unknown_name
from .printed import ABSENT, Printed, Tolerance

FOLDER = Path(cases.__path__[0], "papers")


@dataclass(frozen=True)
class Method:
    """What a paper's column label stands for. `{key}` in any text takes the row's value.

    case: further parameters of the table's case.
    tolerances: for each quantity, the tolerance that replaces the paper's usual one.
    """

    solver: str
    case: str = ""
    settings: Mapping[str, object] = field(default_factory=dict)
    tolerances: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Row:
    """Its cells are keyed by column. `needs` is "", "full", or "beyond" one machine."""

    keys: Mapping[str, str]
    cells: Mapping[str, Printed]
    needs: str = ""

    @property
    def label(self) -> str:
        return " ".join(self.keys.values())


@dataclass(frozen=True)
class Claim:
    """A `statistic` of a column, over the rows in `where`, lies between two bounds.

    over: a column by which it is divided first.
    along: the key that is the abscissa of a fit.
    for_each: keys whose values each get a claim of their own.
    """

    text: str
    column: str
    statistic: str
    at_least: float | None = None
    at_most: float | None = None
    over: str = ""
    along: str = ""
    where: Mapping[str, list[str]] = field(default_factory=dict)
    for_each: tuple[str, ...] = ()


@dataclass(frozen=True)
class Discrepancy:
    """Our own values, or statuses, by row and column, and why they are not the printed ones."""

    note: str
    pinned: Mapping[str, Mapping[str, float | str]]


@dataclass(frozen=True)
class Table:
    """A column is a method's label and a quantity, as in "BNN iterations".

    setup: solver parameters that belong to the set-up, for each solver that has them.
    samples: how many values of `{seed}` a cell is the mean of, without and with --full.
    """

    name: str
    caption: str
    case: str
    keys: list[str]
    columns: list[str]
    rows: list[Row]
    setup: Mapping[str, str] = field(default_factory=dict)
    settings: Mapping[str, object] = field(default_factory=dict)
    tolerances: Mapping[str, str] = field(default_factory=dict)
    samples: tuple[int, int] = (1, 1)
    claims: tuple[Claim, ...] = ()
    differs: tuple[Discrepancy, ...] = ()


@dataclass(frozen=True)
class Paper:
    """`tolerances` are named; a quantity's usual one has the quantity's name."""

    name: str
    title: str
    citation: str
    notes: str
    methods: Mapping[str, Method]
    tolerances: Mapping[str, Tolerance]
    tables: list[Table]
    settings: Mapping[str, object] = field(default_factory=dict)

    def tolerance(self, table: Table, column: str) -> Tolerance:
        label, quantity = split_column(column)
        names = {**self.methods[label].tolerances, **table.tolerances}
        return self.tolerances[names.get(column, names.get(quantity, quantity))]


def split_column(column: str) -> tuple[str, str]:
    label, _, quantity = column.rpartition(" ")
    return label, quantity


def paper_files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.toml"))}


def load_paper(name: str) -> Paper:
    if name.lower() not in paper_files():
        raise unknown_name("paper", name, paper_files())
    data = tomllib.loads(paper_files()[name.lower()].read_text(encoding="utf-8"))
    data["methods"] = {label: Method(**entry) for label, entry in data["methods"].items()}
    data["tolerances"] = {key: Tolerance(**entry) for key, entry in data["tolerances"].items()}
    data["tables"] = [_table(entry) for entry in data["tables"]]
    return Paper(name.lower(), **data)


def _table(data: dict[str, Any]) -> Table:
    if "methods" in data:
        labels, quantities = data.pop("methods"), data.pop("quantities")
        data["columns"] = [f"{label} {quantity}" for label in labels for quantity in quantities]
    rows = []
    for line in data["rows"].strip().splitlines():
        keys, cells, *needs = (part.split() for part in line.split("|"))
        printed = zip(data["columns"], cells, strict=True)
        rows.append(
            Row(
                dict(zip(data["keys"], keys, strict=True)),
                {column: Printed(text) for column, text in printed if text != ABSENT},
                *(words[0] for words in needs),
            )
        )
    claims = tuple(Claim(**claim) for claim in data.get("claims", ()))
    differs = tuple(Discrepancy(entry.pop("note"), entry) for entry in data.get("differs", ()))
    data |= {"rows": rows, "claims": claims, "differs": differs}
    return Table(**data)
