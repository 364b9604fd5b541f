"""Tables as CSV and LaTeX, in which users' text stays text."""

import csv
import io
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

from .labels import number, short_spec, starred
from .published import measured_text, printed_text, user_name
from .schema import Record, Validation

RUN_COLUMNS = (
    *("case_spec", "solver_spec", "status", "unknowns", "subdomains", "coarse_size", "iterations"),
    *("self_reported", "krylov", "condition", "lambda_min", "lambda_max", "residual"),
    *("setup_seconds", "solve_seconds", "peak_memory_mb", "message", "command"),
)
FINDING_COLUMNS = (
    *("paper", "table", "row", "method", "quantity", "printed", "published", "measured"),
    *("verdict", "tolerance", "claim", "note", "kind"),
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
ESCAPES = {sign: rf"\{sign}" for sign in "&%$#_{}"} | {sign: f"{{{sign}}}" for sign in "[]*"}
ESCAPES |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
ESCAPES |= {
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
}
ESCAPES |= {"`": r"\texttt{\char18}", "–": "--", ":": r":\allowbreak{}", "-": "-{}"}
LETTERS = {"ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe"}
SIGNS = {"≥": "geq", "≤": "leq", "→": "to", "×": "times", "±": "pm", "∞": "infty", "≈": "approx"}
ESCAPES |= {letter: rf"\{name}{{}}" for letter, name in LETTERS.items()}
ESCAPES |= {sign: rf"$\{name}$" for sign, name in SIGNS.items()} | {"−": "$-$"}
ESCAPES |= {sign: f"$^{digit}$" for digit, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")} | {"⁻": "$^-$"}
# By their combining marks.
ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def table_files(
    records: Sequence[Record], labels: Mapping[str, str], papers: Sequence[Validation]
) -> Iterator[tuple[str, str]]:
    """Each file's name and text."""
    if records:
        yield (
            "runs.csv",
            as_csv(RUN_COLUMNS, [[getattr(r, key) for key in RUN_COLUMNS] for r in records]),
        )
        heading = (
            "case",
            "solver",
            "status",
            "iterations",
            "κ",
            "coarse",
            "set-up (s)",
            "solve (s)",
        )
        rows = [
            [
                *(short_spec(r.case_spec), labels[r.id], r.status),
                starred(number(r.iterations), r.self_reported),
                *(
                    number(getattr(r, key))
                    for key in ("condition", "coarse_size", "setup_seconds", "solve_seconds")
                ),
            ]
            for r in records
        ]
        yield "runs.tex", as_latex("p{0.2\\linewidth}p{0.18\\linewidth}lrrrrr", heading, rows)
    for count, paper in enumerate(papers, start=1):
        yield from _paper_files(f"paper-{count}", paper)


def _paper_files(name: str, paper: Validation) -> Iterator[tuple[str, str]]:
    """A user's solver has a column under its own name, whether it ran beside or in place."""
    rows_of = [", ".join(f"{key}={value}" for key, value in f.row.items()) for f in paper.findings]
    found = list(zip(paper.findings, rows_of, strict=True))
    user, prefix = user_name(paper), "" if paper.held_to else "user_"
    added = {user: f"{prefix}measured", f"{user} status": f"{prefix}status"} if user else {}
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
    widths = "lp{0.22\\linewidth}p{0.25\\linewidth}rrl"
    if user:
        widths = f"lp{{0.15\\linewidth}}p{{0.17\\linewidth}}{'r' * len(shown)}p{{0.13\\linewidth}}l"
    yield f"{name}.tex", as_latex(widths, heading, rows)
    if paper.controls:
        tried = [[getattr(control, key) for key in CONTROL_COLUMNS] for control in paper.controls]
        yield f"{name}-controls.csv", as_csv(CONTROL_COLUMNS, tried)


def as_csv(heading: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """An apostrophe keeps a spreadsheet from taking text for a formula."""

    def safe(cell: object) -> object:
        is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if is_formula else cell

    buffer = io.StringIO()
    csv.writer(buffer).writerows([heading, *(map(safe, row) for row in rows)])
    return buffer.getvalue()


def as_latex(columns: str, heading: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return " & ".join("".join(map(_latex, " ".join(cell.split()))) for cell in cells) + r" \\"

    opening = [
        r"% Needs \usepackage{booktabs,longtable}. A * marks a self-reported count.",
        rf"\begin{{longtable}}{{{columns}}}",
    ]
    head = [r"\toprule", line(heading), r"\midrule", r"\endhead", r"\bottomrule", r"\endfoot"]
    return "\n".join([*opening, *head, *map(line, rows), r"\end{longtable}", ""])


def _latex(sign: str) -> str:
    if sign in ESCAPES:
        return ESCAPES[sign]
    if ("α" <= sign <= "ω" and sign not in "ος") or sign in "ΓΔΘΛΞΠΣΦΨΩ":
        name = unicodedata.name(sign).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name if sign.islower() else name.title()}$"
    base, *marks = list(unicodedata.normalize("NFKD", sign))
    if base.isascii() and len(marks) == 1 and marks[0] in ACCENTS:
        return f"\\{ACCENTS[marks[0]]}{{{base}}}"
    plain = "".join([base, *marks]).encode("ascii", "ignore").decode()
    return "".join(ESCAPES.get(one, one) for one in plain) if plain and plain.isprintable() else "?"
