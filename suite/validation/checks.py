"""A paper as a list of checks: one for each printed cell, and one for each claim."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from ...reports.kinds import kind_of
from ...reports.schema import Finding, FindingKind, Record, Status, Verdict
from ...solvers.plugins.spec import Spec
from ..planning.runs import Run
from .claims import Instance, instances
from .papers import Paper
from .plan import Plan, Substitute
from .printed import NOT_CONVERGED, UNPRINTED, Outcome, Target
from .quantities import outcome, worst
from .schema import Row, Table, split_column

Records = Callable[[Run], Record]


@dataclass(frozen=True)
class Reading:
    """One quantity of one method in one row, as the mean over these runs.

    cap: in a claim, the count of a run that does not converge, if the paper's did not in so many.
    """

    label: str
    quantity: str
    runs: Sequence[Run]
    must_converge: bool
    cap: float | None = None

    def outcome(self, records: Records) -> Outcome:
        samples = list(map(records, self.runs))
        ours = outcome(self.quantity, samples, must_converge=self.must_converge)
        if self.cap and ours.status == Status.NOT_CONVERGED and ours.value is None:
            return Outcome(self.cap, ours.status)
        return ours


@dataclass(frozen=True)
class Check:
    """All that is known of a finding before any run. One without `readings` is skipped.

    finding: with the verdict that it gets if our value meets the `target`.
    figure: our value, from those of the readings.
    pinned, why_pinned: our own known value, where that misses the target.
    user_reading: a user's solver on the same set-up.
    is_pin_binding: whether our value must meet its pin even where it meets the target.
    is_substitute: whether a user's solver or a control stands in for the paper's method.
    """

    finding: Finding
    readings: Sequence[Reading]
    figure: Callable[[Sequence[float | None]], float | None]
    target: Target
    pinned: Target | None = None
    why_pinned: str = ""
    user_reading: Reading | None = None
    is_pin_binding: bool = False
    is_substitute: bool = False

    @property
    def runs(self) -> list[Run]:
        return [run for reading in self.readings for run in reading.runs]

    def outcome(self, records: Records) -> Outcome:
        outcomes = [reading.outcome(records) for reading in self.readings]
        return replace(worst(outcomes), value=self.figure([one.value for one in outcomes]))


def checks_of(
    plan: Plan, paper: Paper, substitute: Substitute | None = None, user_solver: Spec | None = None
) -> list[Check]:
    """With a `substitute`, those that concern it. The methods that it is compared with run too."""
    checks: list[Check] = []
    for table in paper.content.tables:
        plan.check_setup(paper, table)
        # A mean over few samples may agree where that over all of them, which is pinned, does not.
        is_binding = substitute is None and table.samples[0] == table.samples[1]
        checks += (
            replace(check, is_pin_binding=is_binding, is_substitute=substitute is not None)
            for check in _TableChecks(plan, paper, table, substitute, user_solver)
        )
    return checks


class _TableChecks:
    def __init__(
        self,
        plan: Plan,
        paper: Paper,
        table: Table,
        substitute: Substitute | None,
        user_solver: Spec | None,
    ) -> None:
        self._plan, self._paper, self._table = plan, paper, table
        self._substitute, self._user_solver = substitute, user_solver
        self._labels = substitute.labels if substitute else paper.content.methods
        self._runs = functools.cache(self._planned)
        self._rows = {row.label: row for row in table.lines}

    def __iter__(self) -> Iterator[Check]:
        for row in self._table.lines:
            for column, printed in row.cells.items():
                if printed.text != UNPRINTED and split_column(column)[0] in self._labels:
                    yield self._cell(row, column)
        for claim in self._table.claims:
            for instance in instances(claim, self._table):
                if any(split_column(column)[0] in self._labels for column in instance.columns):
                    yield self._claim(instance)

    def _planned(self, row: str, label: str, is_users: bool) -> list[Run]:
        substitute = self._substitute if label in self._labels else None
        if is_users:
            substitute = Substitute((), self._user_solver)
        return self._plan.runs(self._paper, self._table, self._rows[row], label, substitute)

    def _reading(self, row: Row, column: str, *, is_users: bool = False) -> Reading:
        label, quantity = split_column(column)
        runs = self._runs(row.label, label, is_users)
        return Reading(label, quantity, runs, _converged(row, label))

    def _cell(self, row: Row, column: str) -> Check:
        printed, tolerance = row.cells[column], self._paper.content.tolerance(self._table, column)
        label, quantity = split_column(column)
        target, verdict, is_number = (
            tolerance.target(printed),
            Verdict.MATCH,
            printed.value is not None,
        )
        if tolerance.unchecked:  # all that it asks is convergence, where the paper has that
            ending = Status.CONVERGED if _converged(row, label) else Status.NOT_CONVERGED
            target, verdict = Target(-math.inf, math.inf, ending), Verdict.UNCHECKED
        elif tolerance.band or target.low <= 0 < (printed.value or 0):
            verdict = Verdict.CONSISTENT  # so is a tolerance that has no lower end
        finding = Finding(
            paper=self._paper.name,
            table=self._table.name,
            row=row.keys,
            method=label,
            quantity=quantity,
            kind=kind_of(quantity, printed.text, printed.value),
            printed=printed.text,
            published=printed.value,
            verdict=verdict,
            tolerance=str(tolerance) if tolerance.unchecked or is_number else "as printed",
            note=tolerance.reason if tolerance.unchecked else "",
        )
        check = Check(finding, (), lambda values: values[0], target)
        if why := self._plan.why_skipped(self._paper, row):
            return replace(check, finding=replace(finding, verdict=Verdict.SKIPPED, note=why))
        for known in self._table.differs:
            if (pin := known.ours.get(row.label, {}).get(column)) is not None:
                check = replace(check, pinned=_pinned(pin, quantity), why_pinned=known.note)
        users = self._reading(row, column, is_users=True) if self._user_solver else None
        return replace(check, readings=[self._reading(row, column)], user_reading=users)

    def _claim(self, instance: Instance) -> Check:
        claim, (label, quantity) = instance.claim, split_column(instance.column)
        chosen = {key: " or ".join(values) for key, values in claim.where.items()}
        finding = Finding(
            paper=self._paper.name,
            table=self._table.name,
            row=chosen | dict(instance.keys),
            method=label,
            quantity=f"{claim.statistic} of {quantity}"
            + (f" over {claim.over}" if claim.over else ""),
            kind=FindingKind.CLAIM,
            printed="",
            published=instance.published,
            verdict=Verdict.CONSISTENT,
            tolerance=instance.bounds,
            claim=claim.text,
        )
        check = Check(finding, (), instance.figure, instance.target)
        for row in instance.rows:
            if why := self._plan.why_skipped(self._paper, row):
                return replace(check, finding=replace(finding, verdict=Verdict.SKIPPED, note=why))
        if (pin := claim.ours.get(instance.name)) is not None:
            pinned = _pinned(pin, quantity if instance.is_level else "")
            check = replace(check, pinned=pinned, why_pinned=claim.note)
        readings = [
            replace(self._reading(row, column), cap=cell.value if cell.is_cap else None)
            for column in instance.columns
            for row in instance.rows
            for cell in [row.cells[column]]
        ]
        return replace(check, readings=readings)


def _converged(row: Row, label: str) -> bool:
    """Whether the paper's own run did, as far as its cells tell."""
    cells = [cell for column, cell in row.cells.items() if split_column(column)[0] == label]
    gave_up = any(cell.is_cap or cell.text == NOT_CONVERGED for cell in cells)
    return not gave_up and any(cell.text != UNPRINTED for cell in cells)


def _pinned(pin: float | str, quantity: str) -> Target:
    """Across environments rounding moves a count by 1 or 3%, a size by 3%, and all else by 5%."""
    if isinstance(pin, str):
        return Target(status=Status(pin))
    if quantity == "iterations":
        allowed = max(1, 0.03 * pin)
    else:
        allowed = (0.03 if kind_of(quantity, "", pin) == FindingKind.SIZE else 0.05) * abs(pin)
    return Target.around(pin, allowed, allowed)
