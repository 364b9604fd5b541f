"""Tables for the terminal."""

import shlex
from collections import Counter
from collections.abc import Mapping, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ...reports.changes import Change, Direction, summary
from ...reports.labels import DAGGER, count_text, daggered, number, seconds
from ...reports.names import solver_titles
from ...reports.schema import FAULTS, SHOWN_FIGURES, Figure, Record, Status
from ..checking.results import CheckResult, CheckVerdict
from ..inspecting import Inspection
from ..listing import Entry, parameter_values

TITLES = {"case": "Cases", "solver": "Solvers", "study": "Studies", "paper": "Papers"}
TITLES["track"] = "Tracks (ddbench rank --track NAME)"
TITLES["coarse space"] = "Coarse spaces (asm:coarse=NAME)"
TITLES["coupling"] = "Couplings (nonmatching:coupling=NAME)"
TITLES["scaling"] = "Scalings (bddc:scaling=NAME)"
TITLES["constraints"] = "Primal constraints (bddc:primal=NAME)"
MAX_ITEMS = 200


def console() -> Console:
    """Users' text is never markup. In a log or a pipe, rows are not folded."""
    result = Console(markup=False, highlight=False, emoji=False)
    if not result.is_terminal:
        result.width = 200
    return result


def table(left: Sequence[str], right: Sequence[str] = (), *, header: bool = True) -> Table:
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, show_header=header, padding=(0, 1, 0, 0))
    for name in left:
        result.add_column(name, overflow="fold")
    for name in right:
        result.add_column(name, justify="right", no_wrap=True)
    return result


def print_records(records: Sequence[Record], labels: Mapping[str, str]) -> None:
    out, names = console(), solver_titles(records, labels, readable=False)
    for case in dict.fromkeys(record.case_id for record in records):
        rows = [record for record in records if record.case_id == case]
        sizes = [
            f"{n:,} {what}" for what in ("unknowns", "subdomains") if (n := getattr(rows[0], what))
        ]
        heading = ": ".join(filter(None, [labels.get(case), rows[0].case_spec]))
        out.print(Text.assemble("\n", (heading, "bold"), "  ", ", ".join(sizes)))
        figures = [{**row.outputs, "condition": row.condition} for row in rows]
        shown = _columns(rows)
        body = table(("solver", "status"), ("iter", *shown.values(), "coarse", "set-up", "solve"))
        for row, own in zip(rows, figures, strict=True):
            colour = "red" if row.status in FAULTS else "yellow"
            body.add_row(
                str(names[row.id]),
                Text(row.status, style="green" if row.status == Status.CONVERGED else colour),
                count_text(row),
                *(number(own.get(name), 4 if name == "radius" else 3) for name in shown),
                daggered(number(row.coarse_size), Figure.COARSE_SIZE, row.caveat_figures),
                daggered(seconds(row.setup_seconds), Figure.SECONDS, row.caveat_figures),
                daggered(seconds(row.solve_seconds), Figure.SECONDS, row.caveat_figures),
            )
        out.print(body)
        for row in rows:
            if row.message:
                out.print(f"{names[row.id]}: {row.message}", soft_wrap=True)
            for sentence in row.caveats:
                out.print(f"{DAGGER} {names[row.id]}: {sentence}", soft_wrap=True)
    counts = Counter(record.status for record in records)
    footnote = " (* self-reported)" if any(record.self_reported for record in records) else ""
    out.print("\n" + ", ".join(f"{count} {status}" for status, count in counts.items()) + footnote)


def _columns(rows: Sequence[Record]) -> dict[str, str]:
    """The figures beside the count, with their headings. Work that no run has is left out."""
    if work := SHOWN_FIGURES.get(rows[0].case_kind):
        return {name: work[name] for name in work if any(row.outputs.get(name) for row in rows)}
    has_radius = any("radius" in row.outputs for row in rows)
    return {name: name for name in ["condition", *["radius"] * has_radius]}


def print_checks(results: Sequence[CheckResult]) -> None:
    """A line for each problem, and under it what failed or was left out."""
    out = console()
    for problem in dict.fromkeys(result.problem for result in results):
        own = [result for result in results if result.problem == problem]
        failed = [result for result in own if result.verdict == CheckVerdict.FAIL]
        left_out = [
            one for one in own if one.verdict == CheckVerdict.SKIPPED and one.check != "running"
        ]
        own = [result for result in own if result not in left_out]
        word = "FAIL" if failed else own[-1].verdict
        colour = {"FAIL": "red", "pass": "green"}.get(word, "dim")
        remark = f": {own[-1].message}" if own[-1].message and not failed else ""
        out.print(Text.assemble((f"{word:8}", colour), problem, remark), soft_wrap=True)
        for result in failed:
            out.print(f"{'':8}{result.check}: {result.message}", soft_wrap=True)
        for result in left_out:
            out.print(
                f"{'':8}{result.check}, skipped: {result.message}", style="dim", soft_wrap=True
            )
        if failed and own[0].case:
            out.print(f"{'':8}(--case {own[0].case})", style="dim", soft_wrap=True)
    counts = Counter(result.verdict for result in results)
    out.print(f"\n{counts[CheckVerdict.PASS]} checks passed, {counts[CheckVerdict.FAIL]} failed")


def print_changes(changes: Sequence[Change]) -> None:
    out, body = console(), table(("verdict", "case", "solver", "what"))
    for change in changes:
        if change.verdict != Direction.SAME:
            verdict = Text(
                change.verdict, style="red" if change.verdict == Direction.REGRESSION else ""
            )
            body.add_row(verdict, change.case, change.solver, change.message)
    if body.rows:
        out.print(body, "")
    out.print(summary(changes))


def print_entries(entries: Sequence[Entry]) -> None:
    out = console()
    for kind in dict.fromkeys(entry.kind for entry in entries):
        body, family = table(("name", "summary"), header=False), ""
        for entry in entries:
            if entry.kind != kind:
                continue
            if entry.family != family:
                body.add_row(Text(f" {(family := entry.family)}", style="dim"))
            body.add_row(Text(f"  {entry.name}", style="cyan"), entry.summary)
        out.print(Text(TITLES[kind], style="bold"), body, "")
    out.print("For parameters and references: ddbench list NAME")


def print_details(entries: Sequence[Entry]) -> None:
    out = console()
    for entry in entries:
        out.print(Text(f"{entry.kind} {entry.name}\n", style="bold"))
        out.print(entry.doc + "\n")
        body = table(("parameter", "default", "values", "meaning"))
        for parameter in entry.parameters:
            body.add_row(parameter.name, *parameter_values(parameter), parameter.help)
        if entry.parameters:
            out.print(body)


def print_inspection(found: Inspection) -> None:
    out, body = console(), table(("for", "name, or any of"), ("size",))
    out.print(found.summary, soft_wrap=True)
    counts: Counter[str] = Counter()
    for item in found.items:
        counts[item.parameter] += 1
        if counts[item.parameter] <= MAX_ITEMS:
            body.add_row(f"{item.parameter}=", ", ".join(item.names), item.size)
    if body.rows:
        out.print("", body)
    for parameter, count in counts.items():
        if count > MAX_ITEMS:
            out.print(f"and {count - MAX_ITEMS:,} more for {parameter}=, which --json lists")
    command = shlex.join(["ddbench", "run", "--case", found.spec, "--solver", "asm"])
    out.print(f"\nStart from: {command}", soft_wrap=True)
