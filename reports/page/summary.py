"""The answer in words: where a method leads, where it fails, and why."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations

from ..analysis.rankings import coarse_size, cost, fair_cost, total_seconds
from ..analysis.standings import TIME_NOISE, Standing
from ..labels import count_text, distinct_caveats, listed, ordinal, seconds, typeset
from ..schema import FAULTS, Figure, Record, Status
from ..titles import axis_name, value_words
from .contents import Contents, Method, Track, grouped

# Less than this factor between two counts is not worth an explanation.
NOTABLE = 1.3
MAX_MESSAGE, MAX_COMPARED = 160, 100


@dataclass(frozen=True)
class Remark:
    """`record` is the run that shows it best."""

    heading: str
    sentences: Sequence[str]
    record: Record | None = None


@dataclass(frozen=True)
class Match:
    """A method's best run on one case, and its rivals' best."""

    own: Record
    rival: Record
    ratio: float


def remarks_on(method: Method, contents: Contents) -> list[Remark]:
    judged = _Judged(method, contents)
    found = [judged.stands(), judged.leads(), judged.fails(), judged.why(), judged.baselines()]
    found.append(Remark("Caveats", distinct_caveats(method.records)))
    return [remark for remark in found if remark.sentences]


def remarks_on_all(contents: Contents) -> list[Remark]:
    """Where no solver is a user's own."""
    records = [record for record in contents.records if not contents.is_baseline(record)]
    cases = [own for own in grouped(records, lambda record: record.case_id) if len(own) > 1]
    leaders = [
        f"{track.title}: {_name(track.rows[0], contents)}, {_figures(track.rows[0])}."
        for track in contents.tracks
        if track.rows
    ]
    leads = [
        *_winners(cases, Figure.ITERATIONS, contents),
        *_winners(cases, Figure.SECONDS, contents),
    ]
    failures = [
        f"{name} does not solve {listed([contents.case_name(record) for record in own], 2)}."
        for name, own in contents.by_solver(filter(_has_failed, contents.records)).items()
    ]
    failures[3:] = [f"{len(failures) - 3} more solvers fail somewhere."] * (len(failures) > 3)
    found = [Remark("First", leaders), Remark("Leads", leads), Remark("Fails", failures)]
    if len(contents.by_solver(records)) > 1 and (pair := _steepest(records, contents)):
        sentence = _sensitivity(*pair, contents, contents.solver_name(pair[1]))
        found.append(Remark("Most sensitive", [sentence], pair[1]))
    return [remark for remark in found if remark.sentences]


def hardest(records: Sequence[Record], contents: Contents) -> Record:
    """The run that is furthest behind: of a user's solver, if there is one."""
    own = [record for record in records if contents.is_users(record)]
    worst = _Judged(Method("", own), contents).worst if own else None
    return worst or max(records, key=lambda record: record.iterations or 0)


class _Judged:
    def __init__(self, method: Method, contents: Contents) -> None:
        self._contents, self._records = contents, method.records
        self._ids = {record.id for record in method.records}
        self._cases = grouped(method.records, lambda record: record.case_id)
        unsolved = [own for own in self._cases if all(r.status != Status.CONVERGED for r in own)]
        self._unsolved = [next(filter(_has_failed, own), own[0]) for own in unsolved]
        self._counts = self._matches(Figure.ITERATIONS)
        behind = [match.own for match in self._counts[-1:] if match.ratio > NOTABLE]
        stalled = [record for record in self._unsolved if record.status == Status.NOT_CONVERGED]
        self.worst = next(iter(stalled + behind), None)

    def _matches(self, figure: Figure) -> list[Match]:
        """From its best to its worst. Baselines are rivals only where there are no others."""
        everyone, found = {own[0].case_id: own for own in self._contents.cases}, []
        for own in self._cases:
            others = [record for record in everyone[own[0].case_id] if record.id not in self._ids]
            rivals = [r for r in others if not self._contents.is_baseline(r)] or others
            best, rival = (
                min(runs or own, key=lambda record: fair_cost(record, figure))
                for runs in (own, rivals)
            )
            ours, theirs = fair_cost(best, figure), fair_cost(rival, figure)
            if rivals and math.inf not in (ours, theirs):
                found.append(Match(best, rival, ours / theirs))
        return sorted(found, key=lambda match: match.ratio)

    def stands(self) -> Remark:
        return Remark("Stands", [one for track in self._contents.tracks for one in self._on(track)])

    def _on(self, track: Track) -> Iterator[str]:
        own = next((row for row in track.rows if row.runs[0] in self._ids), None)
        ranked = [row for row in track.rows if not row.baseline]
        if own and not (own.solved and own.rank):
            yield f"{track.title}: it solves none of the {own.problems} problems."
        elif own and own.rank:
            form = f" as {_name(own, self._contents)}" * (
                len(self._contents.by_solver(self._records)) > 1
            )
            yield (
                f"{track.title}: {ordinal(own.rank)} of {len(ranked)}{form}, "
                f"{_figures(own)}{', on the Pareto front' * own.pareto}."
            )

    def leads(self) -> Remark:
        sentences, count = [], len(self._cases)
        if wins := [match for match in self._counts if match.ratio < 1]:
            sentences.append(
                f"It takes the fewest iterations on {_share(len(wins), count)}"
                f"{', most clearly' * (len(wins) > 1) or ':'} {self._by_counts(wins[0])}"
            )
        elif self._counts:
            sentences.append(
                "On no problem does it take fewer iterations than all its rivals. It comes "
                f"closest {self._by_counts(self._counts[0])}"
            )
        if fast := [m for m in self._matches(Figure.SECONDS) if m.ratio * TIME_NOISE < 1]:
            own, rival = fast[0].own, fast[0].rival
            sentences.append(
                f"It is the fastest on {_share(len(fast), count)}"
                f"{', most clearly' * (len(fast) > 1) or ':'} on {self._contents.case_name(own)}: "
                f"{seconds(total_seconds(own))} against {seconds(total_seconds(rival))} for "
                f"{self._contents.solver_name(rival)}."
            )
        return Remark("Leads", sentences, self._counts[0].own if self._counts else None)

    def _by_counts(self, match: Match) -> str:
        sizes = coarse_size(match.own), coarse_size(match.rival)
        known = f", with coarse sizes {sizes[0]:,} and {sizes[1]:,}" if None not in sizes else ""
        return (
            f"on {self._contents.case_name(match.own)}: {count_text(match.own)} "
            f"iteration{'s' * (match.own.iterations != 1)} against "
            f"{count_text(match.rival)} for {self._contents.solver_name(match.rival)}{known}."
        )

    def fails(self) -> Remark:
        count = len(self._cases)
        sentences = [f"It solves {_share(count - len(self._unsolved), count)}."]
        for own in grouped(self._unsolved, lambda record: record.status):
            verb = {
                Status.NOT_CONVERGED: "does not converge on",
                Status.UNSUPPORTED: "does not take",
            }
            words = verb.get(own[0].status, f"ends as “{own[0].status}” on")
            reason = own[0].message[:MAX_MESSAGE] + "…" * (len(own[0].message) > MAX_MESSAGE)
            cases = listed([self._contents.case_name(record) for record in own], 2)
            sentences.append(f"It {words} {cases}{f' ({reason})' * bool(reason)}.")
        if self._counts and self._counts[-1].ratio > NOTABLE:
            sentences.append(f"It is furthest behind {self._by_counts(self._counts[-1])}")
        if not (self._unsolved or sentences[1:]):
            sentences = [f"Nowhere: it solves {_share(count, count)}."]
        faulty = [record for record in self._unsolved if record.status in FAULTS]
        return Remark("Fails", sentences, next(iter(faulty), self.worst))

    def why(self) -> Remark:
        if not (worst := self.worst):
            return Remark("Why", [])
        sentences, name = [], self._contents.solver_name(worst)
        same_form = self._contents.by_solver(self._records)[name]
        family = [record for record in same_form if record.case == worst.case]
        pairs = [_steepest(family, self._contents), _steepest(family, self._contents, worst)]
        for pair in filter(None, pairs if any(pairs) else [_steepest(same_form, self._contents)]):
            if (sentence := _sensitivity(*pair, self._contents, "it")) not in sentences:
                sentences.append(sentence)
        there = [record for record in self._records if record.case_id == worst.case_id]
        for record in sorted(there, key=lambda record: record is not worst):
            if record.lambda_min and record.lambda_max:
                return Remark("Why", [*sentences, self._spectrum(record)], worst)
        return Remark("Why", sentences, worst)

    def _spectrum(self, record: Record) -> str:
        """The end at fault is that of its slowest mode."""
        low, high = record.lambda_min or 1, record.lambda_max or 1
        words = (
            f"On {self._contents.case_name(record)}, the eigenvalues of "
            f"{self._contents.solver_name(record)} run from {typeset(low, 2)} to "
            f"{typeset(high, 2)}."
        )
        if (slowest := self._contents.slowest_eigenvalue(record)) is None:
            return words
        if slowest**2 < low * high:
            return f"{words} The low end is at fault: modes that it hardly corrects."
        return f"{words} The high end is at fault: modes that it corrects too strongly."

    def baselines(self) -> Remark:
        """By time, since their steps are of another kind."""
        ours = {
            own[0].case_id: min(fair_cost(r, Figure.SECONDS) for r in own) for own in self._cases
        }
        others = (
            r for r in self._contents.records if r.case_id in ours and self._contents.is_baseline(r)
        )
        sentences = []
        for name, own in self._contents.by_solver(others).items():
            wins = sum(TIME_NOISE * fair_cost(r, Figure.SECONDS) < ours[r.case_id] for r in own)
            sentences.append(f"{name} is faster on {_share(wins, len(own))}.")
        return Remark("Baselines", sentences)


def _has_failed(record: Record) -> bool:
    return record.status not in (Status.CONVERGED, Status.UNSUPPORTED)


def _share(part: int, whole: int) -> str:
    if part == whole:
        return f"all {whole} problems" if whole > 1 else "the one problem"
    return f"{part or 'none'} of {whole} problem{'s' * (whole > 1)}"


def _name(row: Standing, contents: Contents) -> str:
    return contents.solver_name(contents.by_id[row.runs[0]])


def _figures(row: Standing) -> str:
    solved = f"solving {row.solved} of {row.problems} " * (row.solved < row.problems)
    iterations, size, time = map(row.text, Figure)
    return f"{solved}with {iterations} iterations, coarse size {size} and {time}"


def _winners(
    cases: Sequence[Sequence[Record]], figure: Figure, contents: Contents
) -> Iterator[str]:
    wins = Counter[str]()
    for own in cases:
        least = min(fair_cost(record, figure) for record in own)
        wins.update(
            contents.solver_name(r) for r in own if fair_cost(r, figure) == least < math.inf
        )
    if wins:
        what = "Fewest iterations" if figure == Figure.ITERATIONS else "Least time"
        names = listed([f"{name} ({count})" for name, count in wins.most_common()])
        yield f"{what}, of {len(cases)} problem{'s' * (len(cases) > 1)}: {names}."


def _steepest(
    records: Sequence[Record], contents: Contents, ending: Record | None = None
) -> tuple[Record, Record] | None:
    """Of one solver's runs that differ in one parameter, the two whose counts differ most."""
    counted = [r for r in records if r.iterations and r.status not in FAULTS]
    families = grouped(counted, lambda record: (contents.solver_name(record), record.case))
    pairs = [
        (low, high)
        for own in families
        for low, high in permutations(own[:MAX_COMPARED], 2)
        if (ending is None or high is ending)
        and low.status == Status.CONVERGED
        and _growth(low, high) > NOTABLE
        and len(_changed(low, high)) == 1
    ]
    return max(pairs, key=lambda pair: _growth(*pair), default=None)


def _growth(low: Record, high: Record) -> float:
    return (high.iterations or 1) / (low.iterations or 1)


def _changed(first: Record, second: Record) -> list[str]:
    return [key for key, value in first.case_params.items() if second.case_params.get(key) != value]


def _sensitivity(low: Record, high: Record, contents: Contents, subject: str) -> str:
    """With the rival that does best on the harder case."""
    (key,) = _changed(low, high)
    first, second = (value_words(record.case_params[key]) for record in (low, high))
    words = (
        f"On {contents.case_titles[high.id].without([key])}, a change of {axis_name(key)} from "
        f"{first} to {second} takes {subject} from {count_text(low)} to "
        f"{count_text(high)} iterations{' without converging' * _has_failed(high)}"
    )
    others = [
        r for r in contents.records if not contents.is_baseline(r) and r.status == Status.CONVERGED
    ]
    before = {
        contents.solver_name(r): r for r in others if r.case_id == low.case_id and r is not low
    }
    after = [r for r in others if r.case_id == high.case_id and contents.solver_name(r) in before]
    if not after:
        return f"{words}."
    best = min(after, key=lambda record: cost(record, Figure.ITERATIONS))
    name = contents.solver_name(best)
    return f"{words}, and {name} from {count_text(before[name])} to {count_text(best)}."
