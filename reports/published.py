"""Findings of a validation, laid out as the paper has them."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from .folder import VERDICTS, Json
from .labels import number

QUANTITIES = {
    "iterations": "steps",
    "condition": "κ",
    "condition-1": "κ − 1",
    "lambda_min": "λmin",
    "lambda_max": "λmax",
    "coarse_size": "coarse size",
    "radius": "ρ",
    "newton_steps": "Newton",
}


@dataclass(frozen=True)
class Grid:
    """A table's cells, each row keyed by (method, quantity); its claims; and its notes.

    beside: for each row, a user's solver on each quantity that the paper prints.
    """

    keys: list[str]
    methods: dict[str, list[str]]
    rows: list[tuple[list[str], dict[tuple[str, str], Json]]]
    beside: list[dict[str, list[str]]]
    claims: list[Json]
    notes: list[str]


def grid(table: Json) -> Grid:
    cells = [finding for finding in table["findings"] if not finding["claim"]]
    rows: dict[tuple[str, ...], dict[tuple[str, str], Json]] = {}
    methods: dict[str, list[str]] = {}
    for cell in cells:
        rows.setdefault(tuple(cell["row"].values()), {})[cell["method"], cell["quantity"]] = cell
        if cell["quantity"] not in methods.setdefault(cell["method"], []):
            methods[cell["method"]].append(cell["quantity"])
    return Grid(
        list(cells[0]["row"]) if cells else [],
        methods,
        [(list(keys), row) for keys, row in rows.items()],
        [_beside(row.values()) for row in rows.values()],
        [finding for finding in table["findings"] if finding["claim"]],
        list(dict.fromkeys(c["note"] for c in cells if c["verdict"] in ("differs", "fail"))),
    )


def _beside(cells: Iterable[Json]) -> dict[str, list[str]]:
    """A row has several values for a quantity if its methods differ in their set-up."""
    values: dict[str, list[str]] = {}
    for cell in cells:
        text = measured_text(cell, "user_")
        if cell["user_solver"] and text not in values.setdefault(cell["quantity"], []):
            values[cell["quantity"]].append(text)
    return values


def measured_text(finding: Json, whose: str = "") -> str:
    value, status = finding[f"{whose}measured"], finding[f"{whose}status"]
    return status if value is None and status not in (None, "converged") else number(value, 4)


def place(name: str) -> str:
    """The heading of a table. A paper's figures and theorems bring their own word."""
    return name if re.match(r"[A-Z][a-z]", name) else f"Table {name}"


def where(finding: Json) -> str:
    """The place of a finding within its paper."""
    keys = "".join(f", {key}={value}" for key, value in finding["row"].items())
    return f"table {finding['table']}{keys}, {finding['method']} {finding['quantity']}"


def findings_of(validation: Json) -> list[Json]:
    return [finding for table in validation["tables"] for finding in table["findings"]]


def tally(findings: Iterable[Json]) -> dict[str, int]:
    counts = Counter(finding["verdict"] for finding in findings)
    return {verdict: counts[verdict] for verdict in VERDICTS}
