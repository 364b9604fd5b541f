"""The tables beside the page, as CSV and LaTeX."""

import csv
import io
import math
import re
from collections.abc import Iterator, Mapping, Sequence

from ..analysis.standings import FIGURE_WORDS
from ..analysis.sweeps import Sweep
from ..labels import DAGGER, count_text, daggered, listed, number, typeset
from ..published import caveat_lines, measured_text, printed_text, user_name
from ..schema import Figure, Record, Status, Validation
from ..titles import axis_name, value_words
from .contents import Contents, Track, grouped
from .latex import as_latex

# The methods that stand side by side in a table of "iterations (κ)".
METHODS_ACROSS = 4
STANDING_COLUMNS = (
    *("track", "version", "rank", "solver", "solved", "problems", "iterations", "coarse_size"),
    *("seconds", "pareto", "baseline", "users", "self_reported", "caveats"),
)
RUN_COLUMNS = (
    *("case_spec", "solver_spec", "status", "unknowns", "subdomains", "coarse_size", "iterations"),
    *("self_reported", "krylov", "condition", "lambda_min", "lambda_max", "residual"),
    *("setup_seconds", "solve_seconds", "peak_memory_mb", "message", "command", "caveats"),
)
FINDING_COLUMNS = (
    *("paper", "table", "row", "method", "quantity", "printed", "published", "measured"),
    *("verdict", "tolerance", "claim", "note", "kind", "caveats"),
)
CONTROL_COLUMNS = (
    "paper",
    "method",
    "control",
    "flaw",
    "verdict",
    "failed",
    "compared",
    "evidence",
)


def table_files(contents: Contents, papers: Sequence[Validation]) -> Iterator[tuple[str, str]]:
    """Each file's name and text."""
    if records := contents.records:
        yield (
            "runs.csv",
            as_csv(RUN_COLUMNS, [[getattr(r, key) for key in RUN_COLUMNS] for r in records]),
        )
        yield "runs.tex", _runs_table(contents)
    if contents.unranked:
        yield "iterations.tex", _by_case("Iterations", contents.unranked, contents)
    for count, sweep in enumerate(contents.sweeps, start=1):
        yield f"sweep-{count}.tex", _by_parameter(sweep, contents)
    for track in contents.tracks:
        name = f"track-{'-'.join(re.findall('[a-z0-9]+', track.ranking.track))}"
        rows = [[getattr(row, key) for key in STANDING_COLUMNS] for row in track.rows]
        yield f"{name}.csv", as_csv(STANDING_COLUMNS, rows)
        yield f"{name}.tex", _standings_table(track, contents)
        yield (
            f"{name}-iterations.tex",
            _by_case(f"{track.title}: iterations", track.records, contents),
        )
    for count, paper in enumerate(papers, start=1):
        yield from _paper_files(f"paper-{count}", paper)


def _with_caveats(caption: str, records: Sequence[Record], contents: Contents) -> str:
    notes = (f" {DAGGER} {name}: {sentence}" for name, sentence in contents.caveats(records))
    starred = " * Self-reported." * any(record.self_reported for record in records)
    return "".join([caption, starred, *notes])


def _runs_table(contents: Contents) -> str:
    heading = ("case", "solver", "status", "iter.", "κ", "coarse", "set-up (s)", "solve (s)")
    rows = [
        [
            *(contents.case_name(r), contents.solver_name(r), r.status),
            *(count_text(r), typeset(r.condition), number(r.coarse_size)),
            *(
                daggered(typeset(time, 2), Figure.SECONDS, r.caveat_figures)
                for time in (r.setup_seconds, r.solve_seconds)
            ),
        ]
        for r in contents.records
    ]
    return as_latex(
        heading, rows, left=3, caption=_with_caveats("All runs.", contents.records, contents)
    )


def _standings_table(track: Track, contents: Contents) -> str:
    rows = [
        [
            "base" if row.baseline else str(row.rank),
            contents.solver_name(contents.by_id[row.runs[0]]),
            *(f"{row.solved}/{row.problems}", *map(row.text, Figure), "yes" * row.pareto),
        ]
        for row in track.rows
    ]
    caption = (
        f"{track.title}, version {track.ranking.version}: shifted geometric means over the "
        "problems solved. Baselines are not ranked."
    )
    heading = ("rank", "solver", "solved", *FIGURE_WORDS.values(), "Pareto")
    return as_latex(heading, rows, left=2, caption=_with_caveats(caption, track.records, contents))


def _by_case(title: str, records: Sequence[Record], contents: Contents) -> str:
    cases = grouped(records, lambda record: record.case_id)
    rows = [
        (contents.case_name(own[0]), {contents.solver_name(r): r for r in own}) for own in cases
    ]
    return _counts_tables("case", rows, f"{title} (κ)", contents)


def _by_parameter(sweep: Sweep, contents: Contents) -> str:
    rows: dict[float, dict[str, Record]] = {place: {} for place in sweep.places}
    for line, points in sweep.series.items():
        for place, record in points:
            rows[place][line] = record
    named = [(value_words(place), row) for place, row in rows.items()]
    corner = "N" if sweep.is_scaling else axis_name(sweep.parameter)
    return _counts_tables(corner, named, f"{sweep.heading}: iterations (κ)", contents)


def _counts_tables(
    corner: str, rows: Sequence[tuple[str, Mapping[str, Record]]], caption: str, contents: Contents
) -> str:
    """The field's usual table, with the methods across; in several parts if they are many."""
    methods, parts = list(dict.fromkeys(name for _, row in rows for name in row)), []
    count = math.ceil(len(methods) / METHODS_ACROSS)
    for part in range(count):
        shown = methods[part * len(methods) // count : (part + 1) * len(methods) // count]
        body = [
            [name, *(_count_cell(row.get(method)) for method in shown)]
            for name, row in rows
            if row.keys() & shown
        ]
        records = [row[method] for _, row in rows for method in shown if method in row]
        tolerances = listed(list(dict.fromkeys(value_words(r.settings["tol"]) for r in records)))
        words = f"{caption}, to a tolerance of {tolerances}{' (continued)' * bool(part)}."
        parts.append(
            as_latex([corner, *shown], body, caption=_with_caveats(words, records, contents))
        )
    return "\n".join(parts)


def _count_cell(record: Record | None) -> str:
    if record is None or record.status == Status.UNSUPPORTED:
        return "–"
    if record.status != Status.CONVERGED:
        return record.status.replace("-", " ")
    return count_text(record) + (f" ({typeset(record.condition)})" if record.condition else "")


def _paper_files(name: str, paper: Validation) -> Iterator[tuple[str, str]]:
    """A user's solver has a column under its own name, whether it ran beside or in place."""
    rows_of = [", ".join(f"{key}={value}" for key, value in f.row.items()) for f in paper.findings]
    found = list(zip(paper.findings, rows_of, strict=True))
    user, prefix = user_name(paper), "" if paper.held_to else "user_"
    added = {user: f"{prefix}measured", f"{user} status": f"{prefix}status"} if user else {}
    if any(finding.user_caveats for finding in paper.findings):
        added[f"{user} caveats"] = "user_caveats"
    keys = (*FINDING_COLUMNS, *added.values())
    values = [[row if key == "row" else getattr(f, key) for key in keys] for f, row in found]
    yield f"{name}.csv", as_csv((*FINDING_COLUMNS, *added), values)

    shown = [] if paper.held_to else [("ours", False)]
    shown += [(user, not paper.held_to)] if user else []
    rows = [
        [
            *(f.table, row, f"{f.method} {f.quantity}", printed_text(f)),
            *(measured_text(f, of_user=of_user) for _, of_user in shown),
            f.verdict,
        ]
        for f, row in found
    ]
    heading = ("table", "row", paper.paper, "printed", *(name for name, _ in shown), "verdict")
    caption = " ".join([paper.citation, *caveat_lines([paper])])
    yield f"{name}.tex", as_latex(heading, rows, left=3, caption=caption)
    if paper.controls:
        tried = [[getattr(control, key) for key in CONTROL_COLUMNS] for control in paper.controls]
        yield f"{name}-controls.csv", as_csv(CONTROL_COLUMNS, tried)


def as_csv(heading: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """An apostrophe keeps a spreadsheet from taking text for a formula."""

    def safe(cell: object) -> object:
        if isinstance(cell, list | tuple):
            cell = " ".join(cell)
        is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if is_formula else cell

    buffer = io.StringIO()
    csv.writer(buffer).writerows([heading, *(map(safe, row) for row in rows)])
    return buffer.getvalue()
