"""Findings of a validation, laid out as the paper has them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .folder import FAULTS, STATUSES, VERDICTS, Json
from .kinds import KINDS, PLURALS
from .labels import number, short_spec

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
VARIANTS = {"quick": "quick rows", "controls": "quick rows", "perturbed": "perturbed loads"}
VARIANTS["outdated"] = "from an earlier version of the paper's file"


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
    findings = table["findings"]
    cells = [finding for finding in findings if not finding["claim"]]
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
        [finding for finding in findings if finding["claim"]],
        list(dict.fromkeys(finding["note"] for finding in findings if needs_note(finding))),
    )


def needs_note(finding: Json) -> bool:
    return finding["verdict"] in ("differs", "fail") or bool(finding["spread"])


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
    if value is None and status not in (None, "converged"):
        return str(status)
    printed_digits = re.sub(r"\D", "", re.split(r"[eE(]", finding["printed"])[0]).lstrip("0")
    return number(value, max(4, len(printed_digits))) + "*" * (
        finding["self_reported"] and not whose
    )


def printed_text(finding: Json) -> str:
    return str(finding["printed"] or number(finding["published"]))


def comparison_text(finding: Json) -> str:
    figures = f"printed {printed_text(finding)}, measured {measured_text(finding)}"
    return f"{where(finding)}: {figures} (must be {finding['tolerance']})"


def place(name: str, word: str = "Table") -> str:
    """The heading of a table. A paper's figures and theorems bring their own word."""
    return name if re.match(r"[A-Z][a-z]", name) else f"{word} {name}"


def where(finding: Json) -> str:
    """The place of a finding within its paper."""
    keys = "".join(f", {key}={value}" for key, value in finding["row"].items())
    return f"{place(finding['table'], 'table')}{keys}, {finding['method']} {finding['quantity']}"


def findings_of(validation: Json) -> list[Json]:
    return [finding for table in validation["tables"] for finding in table["findings"]]


def user_name(validation: Json) -> str:
    """Of a user's solver, in the terminal, on the page and in the tables alike; or ""."""
    return short_spec(validation["solver"] or "")


def heading(validation: Json) -> str:
    """The paper, and how this validation departs from the plain one."""
    words = validation["paper"]
    if name := user_name(validation):
        words += f" with {name}" + f" as {validation['held_to']}" * bool(validation["held_to"])
    return ", ".join([words, *(VARIANTS[variant] for variant in validation["variant"])])


def by_subject(validations: Sequence[Json]) -> list[list[Json]]:
    """Those that may be counted together: of one solver, in one role and variant."""
    groups: dict[str, list[Json]] = {}
    for one in validations:
        groups.setdefault(repr([one["solver"], one["held_to"], one["variant"]]), []).append(one)
    return sorted(groups.values(), key=lambda group: (not group[0]["solver"], group[0]["variant"]))


def subject(validation: Json) -> str:
    """Whose verdicts these are."""
    user, words = user_name(validation), "The papers' own methods"
    if user:
        held_to = validation["held_to"]
        words = f"{user} as {held_to}" if held_to else f"{words}, beside {user}"
    return ", ".join([words, *(VARIANTS[variant] for variant in validation["variant"])])


def tally(validations: Sequence[Json]) -> dict[str, dict[str, int]]:
    """For each kind that occurs, the count of each verdict."""
    counts = Counter((f["kind"], f["verdict"]) for one in validations for f in findings_of(one))
    by_kind = {kind: {verdict: counts[kind, verdict] for verdict in VERDICTS} for kind in KINDS}
    return {kind: verdicts for kind, verdicts in by_kind.items() if any(verdicts.values())}


def verdict_summary(validations: Sequence[Json]) -> list[str]:
    """A line for each kind. The numbers that match come first."""
    return [
        f"{PLURALS[kind]}: "
        + ", ".join(
            f"{count} {verdict}"
            for verdict, count in counts.items()
            if count or verdict == "fail" or (verdict, kind) == ("match", "number")
        )
        for kind, counts in tally(validations).items()
    ]


def user_summary(validations: Sequence[Json]) -> str:
    """How the runs of one user's solver ended."""
    counts = sum((Counter(one["user_runs"]) for one in validations), Counter[str]())
    endings = [f"{counts[s]} {s}" for s in STATUSES if counts[s] or s == "converged"]
    return f"runs of {user_name(validations[0])}: {', '.join(endings)}"


def control_summary(validations: Sequence[Json]) -> str:
    counts = Counter(control["verdict"] for one in validations for control in one["controls"])
    others = (f", {count} {verdict}" for verdict, count in counts.items() if verdict != "rejected")
    return f"controls: {counts['rejected']} of {counts.total()} rejected{''.join(others)}"


def has_user_faults(validation: Json) -> bool:
    return any(status in FAULTS for status in validation["user_runs"])


def has_failed(validation: Json) -> bool:
    return (
        any(finding["verdict"] == "fail" for finding in findings_of(validation))
        or any(control["verdict"] != "rejected" for control in validation["controls"])
        or has_user_faults(validation)
    )
