"""Judging each printed number and each claim of a table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ...reports.folder import FAULTS, Json
from ..planning.runs import Run
from . import claims
from .papers import Claim, Paper, Row, Table, split_column
from .plan import Entry
from .printed import UNPRINTED, Outcome
from .quantities import outcome

SKIPPED = {"full": "needs --full", "beyond": "needs more than one machine has"}


@dataclass(frozen=True, kw_only=True)
class Finding:
    """The fields are described in docs/formats.md."""

    paper: str
    table: str
    row: Mapping[str, str]
    method: str
    quantity: str
    printed: str
    published: float | None
    measured: float | None = None
    status: str | None = None
    verdict: str
    tolerance: str
    note: str = ""
    claim: str | None = None
    runs: Sequence[str] = ()
    user_solver: str | None = None
    user_measured: float | None = None
    user_status: str | None = None
    user_message: str = ""


class Judge:
    def __init__(
        self, paper: Paper, table: Table, entries: Sequence[Entry], records: Mapping[str, Json]
    ) -> None:
        self._paper, self._table, self._records = paper, table, records
        self._cells = {
            (entry.row.label, column): entry
            for entry in entries
            for column in entry.row.cells
            if split_column(column)[0] == entry.label
        }

    def findings(self) -> list[Finding]:
        """The printed cells, row by row, and then the claims."""
        claimed = [found for claim in self._table.claims for found in self._claim(claim)]
        cells = [
            self._cell(entry, column, claimed)
            for (_, column), entry in self._cells.items()
            if entry.row.cells[column].text != UNPRINTED
        ]
        return cells + claimed

    def _outcome(self, runs: Sequence[Run], column: str) -> Outcome:
        return outcome(split_column(column)[1], [self._records[run.id] for run in runs])

    def _cell(self, entry: Entry, column: str, claimed: Sequence[Finding]) -> Finding:
        printed, tolerance = entry.row.cells[column], self._paper.tolerance(self._table, column)
        finding = Finding(
            paper=self._paper.name,
            table=self._table.name,
            row=entry.row.keys,
            method=entry.label,
            quantity=split_column(column)[1],
            printed=printed.text,
            published=printed.value,
            verdict="skipped",
            tolerance=str(tolerance),
            runs=[run.id for run in entry.runs],
        )
        if not entry.runs:
            return replace(finding, note=SKIPPED[entry.row.needs])
        ours = self._outcome(entry.runs, column)
        if tolerance.by_claims:
            own = [found.verdict for found in claimed if found.method == entry.label]
            agrees = "consistent" in own and "fail" not in own
            agrees &= all(
                column not in d.pinned.get(entry.row.label, {}) for d in self._table.differs
            )
        else:
            agrees = tolerance.admits(printed, ours)
        verdict, note = "consistent" if tolerance.band or tolerance.by_claims else "match", ""
        if ours.status in (*FAULTS, "unsupported"):
            verdict, note = "fail", ours.message
        elif not agrees:
            verdict, note = self._discrepancy(entry.row, column, ours)
        finding = replace(
            finding, measured=ours.value, status=ours.status, verdict=verdict, note=note
        )
        if not entry.beside:
            return finding
        theirs, name = self._outcome(entry.beside, column), entry.beside[0].solver.name
        return replace(
            finding,
            user_solver=name,
            user_measured=theirs.value,
            user_status=theirs.status,
            user_message=theirs.message,
        )

    def _discrepancy(self, row: Row, column: str, ours: Outcome) -> tuple[str, str]:
        for known in self._table.differs:
            pinned = known.pinned.get(row.label, {}).get(column)
            if pinned is not None and _is_near(pinned, ours, split_column(column)[1]):
                return "differs", known.note
            if pinned is not None:
                return "fail", f"neither the printed value nor our own known one, {pinned}"
        return "fail", ours.message or "outside the tolerance"

    def _claim(self, claim: Claim) -> Iterator[Finding]:
        columns = [column for column in (claim.column, claim.over) if column]
        for keys, rows in claims.groups(claim, self._table):
            if any((row.label, column) not in self._cells for row in rows for column in columns):
                continue  # it is about another method than the one that a user's solver is held to
            made = [row for row in rows if self._cells[row.label, claim.column].runs]
            shown = made if len(made) >= min(len(rows), 3) else rows
            printed = [{column: row.cells[column].value for column in columns} for row in shown]
            runs = [{column: self._cells[r.label, column].runs for column in columns} for r in made]
            figure, verdict = None, "skipped"
            if shown == made:
                ours = [{c: self._outcome(row[c], c).value for c in columns} for row in runs]
                figure = claims.statistic(claim, made, ours)
                verdict = "consistent" if claims.holds(claim, figure) else "fail"
            label, quantity = split_column(claim.column)
            is_relative = claim.statistic == "rank correlation"
            yield Finding(
                paper=self._paper.name,
                table=self._table.name,
                row=keys,
                method=label,
                quantity=f"{claim.statistic} of {quantity}"
                + f" over {claim.over}" * bool(claim.over),
                printed="",
                published=None if is_relative else claims.statistic(claim, shown, printed),
                measured=figure,
                verdict=verdict,
                tolerance=claims.bounds(claim),
                note=SKIPPED["full"] if verdict == "skipped" else "",
                claim=claim.text,
                runs=[run.id for row in runs for samples in row.values() for run in samples],
            )


def _is_near(pinned: float | str, ours: Outcome, quantity: str) -> bool:
    """Across environments rounding moves a count by 1 or 3%, and a Lanczos estimate by 5%."""
    if isinstance(pinned, str) or ours.value is None:
        return pinned == ours.status
    is_count = quantity in ("iterations", "coarse_size")
    return abs(ours.value - pinned) <= (max(1, 0.03 * pinned) if is_count else 0.05 * abs(pinned))
