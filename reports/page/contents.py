"""Which of a folder's runs a report shows, in which groups, and under which names."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

from ..analysis.standings import Standing, standings
from ..analysis.sweeps import sweeps
from ..folder import Folder
from ..labels import distinct_caveats
from ..names import case_titles, solver_titles
from ..plots.drawings import stored_arrays
from ..schema import Ranking, Record
from ..titles import in_words

# Methods of other families, which no summary counts as rivals.
BASELINES = ("direct", "amg")


@dataclass(frozen=True)
class Track:
    ranking: Ranking
    rows: Sequence[Standing]
    records: Sequence[Record]

    @property
    def title(self) -> str:
        return str(in_words(self.ranking.track)).capitalize()


@dataclass(frozen=True)
class Method:
    """A user's solver or part, with its runs in all of its forms."""

    name: str
    records: Sequence[Record]


def grouped(records: Iterable[Record], key: Callable[[Record], Hashable]) -> list[list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return list(groups.values())


class Contents:
    """`records` are all that is shown; `unranked` are those that `ddbench run` asked for."""

    def __init__(self, folder: Folder) -> None:
        entrants = [one for ranking in folder.rankings for one in ranking.entrants]
        self._entries = {run: one.entry for one in entrants for run in one.runs if one.entry}
        self._baselines = {run for one in entrants if one.is_baseline for run in one.runs}
        ranked = [run for one in entrants for run in one.runs]
        # Runs that only a validation asked for are shown in their paper's tables.
        hidden = {run for paper in folder.validations for run in paper.runs}
        stored = {record.id: record for record in folder.records}
        plain = [] if folder.rankings else [run for run in stored if run not in hidden]
        unranked = {*folder.about.order, *plain}
        order = dict.fromkeys([*(run for run in stored if run in unranked), *ranked])
        shown = [stored[run] for run in order if run in stored]

        self._path, labels = folder.path, folder.about.labels
        self.case_titles, self.solver_titles = (
            case_titles(shown, labels),
            solver_titles(shown, labels),
        )
        self.records = _with_versions_apart(shown)
        self.by_id = {record.id: record for record in self.records}
        self.unranked = [record for record in self.records if record.id in unranked]
        self.cases = grouped(self.records, lambda record: record.case_id)
        self.sweeps = sweeps(self.unranked, self.case_titles, self.solver_titles)
        self.tracks = []
        for ranking in folder.rankings:
            rows = standings(ranking, self.by_id, labels)
            records = [self.by_id[run] for row in rows for run in row.runs]
            self.tracks.append(Track(ranking, rows, records))

    def case_name(self, record: Record) -> str:
        return str(self.case_titles[record.id])

    def solver_name(self, record: Record) -> str:
        return str(self.solver_titles[record.id])

    def by_solver(self, records: Iterable[Record]) -> dict[str, list[Record]]:
        return {self.solver_name(own[0]): own for own in grouped(records, self.solver_name)}

    def caveats(self, records: Iterable[Record]) -> list[tuple[str, str]]:
        """Each solver's name, with each of its sentences."""
        solvers = self.by_solver(records).items()
        return [(name, sentence) for name, own in solvers for sentence in distinct_caveats(own)]

    def slowest_eigenvalue(self, record: Record) -> float | None:
        mode = stored_arrays(self._path / "modes" / f"{record.id}.npz")
        return float(abs(mode["eigenvalue"])) if mode else None

    def is_users(self, record: Record) -> bool:
        has_file = record.solver_files or re.search(r"\.py\b", record.solver_spec)
        return bool(has_file or record.id in self._entries)

    def is_baseline(self, record: Record) -> bool:
        return not self.is_users(record) and (
            record.id in self._baselines or record.solver in BASELINES
        )

    def methods(self) -> list[Method]:
        """The users' own, each in the latest version of its files."""
        found = []
        for own in grouped(filter(self.is_users, self.records), self._method_key):
            latest = max(own, key=lambda record: record.finished)
            own = [record for record in own if record.solver_files == latest.solver_files]
            found.append(Method(self._method_name(own), own))
        return found

    def _method_key(self, record: Record) -> Hashable:
        files = frozenset(record.solver_files)
        return self._entries.get(record.id) or record.solver, files or None

    def _method_name(self, own: Sequence[Record]) -> str:
        names = list(self.by_solver(own))
        if entry := self._entries.get(own[0].id):
            return names[0] if len(names) == 1 else entry
        heads = {self.solver_titles[record.id].head for record in own}
        return names[0] if len(names) == 1 else f"{min(heads)}, at its best of {len(names)} forms"


def _with_versions_apart(records: Sequence[Record]) -> list[Record]:
    """An earlier version of a case's file is another case, whose pictures are no longer there."""
    latest = {r.case_id: r.case_files for r in sorted(records, key=lambda r: r.finished)}
    return [
        record
        if record.case_files == latest[record.case_id]
        else replace(record, case_id="-".join([record.case_id, *record.case_files.values()]))
        for record in records
    ]
