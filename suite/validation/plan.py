"""The runs behind a paper's cells."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from ...solvers.errors import InputError, unknown_name
from ..planning.planner import Planner
from ..planning.runs import Run
from ..planning.settings import Settings, checked
from ..planning.spec import Spec, as_spec
from ..planning.study import Group
from .papers import Paper, Row, Table, split_column


@dataclass(frozen=True)
class Entry:
    """One method in one row: a run for each sample, or none if the row is skipped.

    beside: the same for a user's solver that is shown next to it.
    """

    row: Row
    label: str
    runs: list[Run]
    beside: list[Run]


@dataclass(frozen=True)
class Plan:
    """How to validate: with the large rows or not, and with a user's solver in place or beside."""

    planner: Planner
    full: bool = False
    solver: Spec | None = None
    held_to: str | None = None

    def entries(self, paper: Paper, table: Table) -> Iterator[Entry]:
        chosen = labels_named(paper, self.held_to) if self.held_to else paper.methods
        for row in table.rows:
            is_run = not row.needs or (self.full and row.needs == "full")
            for label in dict.fromkeys(split_column(column)[0] for column in row.cells):
                if label in chosen:
                    own = self.solver if self.held_to else None
                    runs = self._runs(paper, table, row, label, own) if is_run else []
                    is_beside = is_run and self.solver and not self.held_to
                    beside = self._runs(paper, table, row, label, self.solver) if is_beside else []
                    yield Entry(row, label, runs, beside)

    def _runs(
        self, paper: Paper, table: Table, row: Row, label: str, solver: Spec | None
    ) -> list[Run]:
        method = paper.methods[label]
        seeds = ",".join(map(str, range(table.samples[self.full])))
        keys = {**row.keys, "seed": seeds}

        def filled(values: Mapping[str, object]) -> dict[str, object]:
            return {k: v.format_map(keys) if isinstance(v, str) else v for k, v in values.items()}

        case = as_spec(":".join(filter(None, [table.case, method.case])).format_map(keys))
        solver = solver or as_spec(method.solver.format_map(keys))
        settings = checked(
            filled({**paper.settings, **table.settings, **method.settings}), Settings
        )
        offered = replace(solver, offered=filled(table.setup))
        return self.planner.runs([Group((case,), (offered,), settings)])


def labels_named(paper: Paper, name: str) -> list[str]:
    """The method with this label, or else the one that this built-in solver runs."""
    labels = [label for label in paper.methods if label.lower() == name.lower()]
    labels = labels or [label for label in paper.methods if _solver(paper, label) == name.lower()]
    if len({paper.methods[label].solver for label in labels}) > 1:
        raise InputError(
            f"{paper.name} has several {name} methods: write --as {' or '.join(labels)}"
        )
    return labels


def papers_with(papers: list[Paper], name: str, *, all_of_them: bool) -> list[Paper]:
    """Those that have numbers for the method of this name."""
    lacking = [paper for paper in papers if not labels_named(paper, name)]
    if len(lacking) == len(papers) or (lacking and all_of_them):
        known = [n for p in lacking for label in p.methods for n in (label, _solver(p, label))]
        where = f" in {lacking[0].name}" * all_of_them
        raise unknown_name(f"method{where}", name, dict.fromkeys(known))
    return [paper for paper in papers if paper not in lacking]


def _solver(paper: Paper, label: str) -> str:
    return paper.methods[label].solver.partition(":")[0]
