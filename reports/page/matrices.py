"""Every solver on every case, as the page lays it out."""

import math
from collections.abc import Sequence

from ..analysis.rankings import excess, least_costs
from ..plots.style import heat
from ..schema import Figure, Record
from .contents import Contents, grouped

# Cases with solvers of their own get a table of their own, if that takes no more than these.
MAX_TABLES = 3
# The darkest shade is for so many times the best cost.
DARKEST = 30


class Matrix:
    """`cases` and `solvers` have one record of each. Baselines are ranked if `with_baselines`."""

    def __init__(
        self, records: Sequence[Record], contents: Contents, *, with_baselines: bool
    ) -> None:
        self.records, self._name = records, contents.solver_name
        self.cases = [own[0] for own in grouped(records, lambda record: record.case_id)]
        self.solvers = [own[0] for own in contents.by_solver(records).values()]
        self._cells = {(record.case_id, self._name(record)): record for record in records}
        ranked = [r for r in records if with_baselines or not contents.is_baseline(r)]
        self._ranked = {record.id for record in ranked}
        self._least = {figure: least_costs(ranked, figure) for figure in Figure}

    def cell(self, case: Record, solver: Record) -> Record | None:
        return self._cells.get((case.case_id, self._name(solver)))

    def is_best(self, record: Record, figure: Figure) -> bool:
        return figure not in record.caveat_figures and self._excess(record, figure) == 1

    def shade(self, record: Record, figure: Figure) -> str:
        ratio = self._excess(record, figure)
        is_apart = math.isinf(ratio) or figure in record.caveat_figures
        return "#f0f0f0" if is_apart else heat(math.log(ratio, DARKEST))

    def _excess(self, record: Record, figure: Figure) -> float:
        return (
            excess(record, figure, self._least[figure]) if record.id in self._ranked else math.inf
        )


def matrices(records: Sequence[Record], contents: Contents) -> list[Matrix]:
    cases = grouped(records, lambda record: record.case_id)
    solvers = {own[0].case_id: frozenset(map(contents.solver_name, own)) for own in cases}
    largest = sorted(dict.fromkeys(solvers.values()), key=len, reverse=True)
    homes = {own: next(other for other in largest if own <= other) for own in largest}
    groups = grouped(records, lambda record: homes[solvers[record.case_id]])
    shown = groups if len(groups) <= MAX_TABLES else [list(records)]
    return [Matrix(own, contents, with_baselines=True) for own in shown]
