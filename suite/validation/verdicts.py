"""Judging checks: by their runs and, where one misses by little, by what rounding does to it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from ...reports.labels import distinct_caveats, number
from ...reports.schema import Figure, Finding, FindingKind, Record, Verdict
from ..planning.runs import Run
from .checks import Check
from .printed import Outcome, Target
from .quantities import UNUSABLE, figures

# A near miss is within this share of its value, or within so many steps, of agreeing.
NEAR_MISS_SHARE, NEAR_MISS_STEPS = 0.1, 2
# The perturbed loads of a first look; and of a second, for a value that moved but still misses.
LOADS = (8, 32)

Measure = Callable[[list[Run]], list[Record]]


class Judge:
    """`measure` returns the records of runs. So does `repeat`, which reuses no stored one."""

    def __init__(self, measure: Measure, repeat: Measure) -> None:
        self._measure, self._repeat = measure, repeat
        self._repeatable: dict[str, bool] = {}
        self._records: dict[str, Record] = {}

    def record(self, run: Run) -> Record:
        return self._records[run.id]

    def run(self, checks: Iterable[Check]) -> None:
        """Carry out their runs, all at once, so that each case is built once."""
        readings = (one for check in checks for one in (*check.readings, check.user_reading) if one)
        self._run(run for reading in readings for run in reading.runs)

    def findings(self, checks: Sequence[Check]) -> list[Finding]:
        self.run(checks)
        found = list(map(self.unperturbed_finding, checks))
        doubtful = [place for place, check in enumerate(checks) if self.is_near_miss(check)]
        for loads in LOADS:
            self._run(run for place in doubtful for run in _perturbed_runs(checks[place], loads))
            for place in doubtful:
                found[place] = self._by_spread(checks[place], loads)
            doubtful = [place for place in doubtful if _moves_but_misses(found[place])]
        return found

    def unperturbed_finding(self, check: Check) -> Finding:
        """The finding from the runs as they are planned."""
        if not check.readings:
            return check.finding
        ours = check.outcome(self.record)
        finding = replace(
            check.finding,
            measured=ours.value,
            status=ours.status,
            self_reported=any(self.record(run).self_reported for run in check.runs),
            caveats=self._caveats(check.runs),
            runs=[run.id for run in check.runs],
        )
        if check.user_reading:
            theirs = replace(check.user_reading, must_converge=False).outcome(self.record)
            finding = replace(
                finding,
                user_solver=check.user_reading.runs[0].solver.name,
                user_measured=theirs.value,
                user_status=theirs.status,
                user_message=theirs.message,
                user_caveats=self._caveats(check.user_reading.runs),
            )
        if ours.status in UNUSABLE or (ours.is_unknown and not check.is_substitute):
            return replace(finding, verdict=Verdict.FAIL, note=ours.message)
        return _judged(finding, check, ours, lambda target: target.admits(ours))

    def is_near_miss(self, check: Check) -> bool:
        if (
            check.finding.kind == FindingKind.SIZE
            or self.unperturbed_finding(check).verdict != Verdict.FAIL
        ):
            return False
        ours = check.outcome(self.record)
        steps = NEAR_MISS_STEPS if check.finding.quantity == "iterations" else 0
        little = max(steps, NEAR_MISS_SHARE * abs(ours.value or 0))
        return any(t.distance(ours) <= little for t in (check.target, check.pinned) if t)

    def _caveats(self, runs: Iterable[Run]) -> list[str]:
        """Of the runs whose counts they bear on: no paper's times are compared."""
        records = map(self.record, runs)
        return distinct_caveats(r for r in records if Figure.ITERATIONS in r.caveat_figures)

    def _by_spread(self, check: Check, loads: int) -> Finding:
        """It agrees if the range of its values under perturbed loads reaches the target."""
        ours = check.outcome(self.record)
        others = [self._perturbed_outcome(check, load) for load in range(1, loads + 1)]
        values = [one.value for one in (ours, *others) if one.value is not None]
        low, high = min(values), max(values)
        spread = f"from {number(low, 4)} to {number(high, 4)}"
        words = f"under {loads} loads perturbed in their last bits it "
        words += f"runs {spread}" if low < high else "does not move"
        first = self.unperturbed_finding(check)
        finding = replace(
            first,
            spread=[low, high],
            verdict=check.finding.verdict,
            tolerance=f"{first.tolerance}; {words}",
            note=f"Judged by its spread in rounding: {words}.",
            runs=[*first.runs, *(run.id for run in _perturbed_runs(check, loads))],
        )
        finding = _judged(finding, check, ours, lambda t: t.low <= high and low <= t.high)
        if finding.verdict != Verdict.FAIL and not all(map(self._is_repeatable, check.runs)):
            words = "it also moves under one and the same load, so rounding does not explain it"
            return replace(first, note=f"{first.note}; {words}")
        return finding

    def _is_repeatable(self, run: Run) -> bool:
        if run.id not in self._repeatable:
            first, second = (
                (figures(record), record.residual_history)
                for record in self._repeat([run]) + self._repeat([run])
            )
            self._repeatable[run.id] = first == second
        return self._repeatable[run.id]

    def _perturbed_outcome(self, check: Check, load: int) -> Outcome:
        return check.outcome(lambda run: self.record(_perturbed(run, load)))

    def _run(self, runs: Iterable[Run]) -> None:
        if pending := {run.id: run for run in runs if run.id not in self._records}:
            self._records |= zip(pending, self._measure(list(pending.values())), strict=True)


def _judged(
    finding: Finding, check: Check, ours: Outcome, meets: Callable[[Target], bool]
) -> Finding:
    if meets(check.target):
        if check.pinned and check.is_pin_binding and not meets(check.pinned):
            note = "it agrees with the paper, and not with its own pinned value: remove the pin"
            return replace(finding, verdict=Verdict.FAIL, note=note)
        return finding
    if check.pinned and meets(check.pinned):
        return replace(finding, verdict=Verdict.DIFFERS, note=check.why_pinned)
    note = ours.message or "outside the tolerance"
    if check.pinned:
        known = check.pinned.status or number((check.pinned.low + check.pinned.high) / 2, 4)
        note = ours.message or f"neither the printed value nor our own known one, {known}"
    return replace(finding, verdict=Verdict.FAIL, note=note)


def _moves_but_misses(finding: Finding) -> bool:
    low, high = finding.spread or (0, 0)
    return finding.verdict == Verdict.FAIL and high - low > 1e-6 * abs(high)


def _perturbed(run: Run, load: int) -> Run:
    """Its seed is not that of any other validation's spread."""
    seed = run.settings.perturb * 100 + load
    return replace(run, settings=replace(run.settings, perturb=seed))


def _perturbed_runs(check: Check, loads: int) -> list[Run]:
    return [_perturbed(run, load) for run in check.runs for load in range(1, loads + 1)]
