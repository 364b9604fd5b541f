"""The validation of one paper, from its plan to what is stored."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ...reports.schema import TableFindings, ToleranceRule, Validation, Verdict
from ...solvers import Solver
from ...solvers.errors import unknown_name
from ...solvers.plugins.spec import Spec, write_spec
from ..planning.fingerprint import digest
from .checks import Check, checks_of
from .controls import Trial, judged, trials
from .papers import Paper
from .placeholders import for_row, keys_in, varying
from .plan import Plan, Substitute, labels_named
from .verdicts import Judge


@dataclass(frozen=True)
class UserSolver:
    """A user's solver: beside the papers' methods, or `held_to` one of them."""

    spec: Spec
    held_to: str | None
    text: str
    id: str

    @classmethod
    def of(cls, spec: Spec, held_to: str | None, plan: Plan, papers: list[Paper]) -> "UserSolver":
        keys = [key for paper in papers for table in paper.content.tables for key in table.keys]
        by_row = varying(spec)
        for key in keys_in(by_row.values()):
            if key not in (*keys, "seed"):
                raise unknown_name("key in braces", key, dict.fromkeys(keys))
        (choice,) = plan.planner.choices(Solver.kind, for_row(spec, {}))
        text = choice.spec + write_spec("-", by_row)[1:]
        return cls(spec, held_to, text, digest(choice.id, by_row) if by_row else choice.id)


@dataclass(frozen=True)
class Task:
    """`labels` are the methods in whose place the user's solver runs."""

    paper: Paper
    plan: Plan
    user: UserSolver | None
    labels: Sequence[str]
    checks: list[Check]
    trials: list[Trial]

    @classmethod
    def of(cls, plan: Plan, paper: Paper, user: UserSolver | None, controls: bool) -> "Task":
        if user and user.held_to:
            labels = labels_named(paper, user.held_to)
            checks = checks_of(plan, paper, Substitute(labels, user.spec))
        else:
            labels, checks = [], checks_of(plan, paper, user_solver=user.spec if user else None)
        return cls(paper, plan, user, labels, checks, list(trials(plan, paper)) if controls else [])

    @property
    def compares(self) -> bool:
        return any(
            c.finding.verdict not in (Verdict.SKIPPED, Verdict.UNCHECKED) for c in self.checks
        )

    @property
    def all_checks(self) -> list[Check]:
        return self.checks + [check for trial in self.trials for check in trial.checks]

    @property
    def variant(self) -> list[str]:
        applies = {
            "controls": self.trials,
            "quick": self.plan.quick and not self.trials,
            "perturbed": self.plan.perturb,
        }
        return [word for word, holds in applies.items() if holds]

    @property
    def file_id(self) -> str:
        return self.paper.name if self.paper.family else digest(str(self.paper.path.resolve()))

    @property
    def file_name(self) -> str:
        """A validation replaces only an earlier one of the same file, solver and variant."""
        source = [] if self.paper.family else [self.file_id]
        solver = [self.user.id] if self.user else []
        held = ["held", digest(self.labels)] if self.labels else []
        return "-".join([self.paper.name.lstrip("."), *source, *solver, *held, *self.variant])

    def validation(self, judge: Judge) -> Validation:
        findings = judge.findings(self.checks)
        controls = [judged(trial, judge, findings) for trial in self.trials]
        readings = [check.user_reading for check in self.checks if check.user_reading]
        readings += [r for check in self.checks for r in check.readings if r.label in self.labels]
        users = {run.id: run for reading in readings for run in reading.runs}
        used = [finding.runs for finding in findings] + [control.runs for control in controls]
        content = self.paper.content
        tables = [
            TableFindings(t.name, t.caption, t.case, [f for f in findings if f.table == t.name])
            for t in content.tables
        ]
        return Validation(
            paper=self.paper.name,
            family=self.paper.family,
            title=content.title,
            citation=content.citation,
            notes=content.notes,
            omitted=content.omitted,
            methods={label: method.solver for label, method in content.methods.items()},
            tolerances=[ToleranceRule(str(one), one.reason) for one in content.tolerances.values()],
            tables=[table for table in tables if table.findings],
            file_id=self.file_id,
            file_digest=digest(content.model_dump(mode="json")),
            variant=self.variant,
            solver=self.user.text if self.user else None,
            held_to=self.user.held_to if self.user else None,
            user_runs=Counter(judge.record(run).status for run in users.values()),
            controls=controls,
            runs=sorted(set(users).union(*used)),
        )
