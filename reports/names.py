"""The shortest names that tell the cases, and the solvers, of some records apart."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace

from .labels import short_spec, value_text
from .schema import Record
from .titles import Title, as_typed, in_words


def case_titles(
    records: Sequence[Record], labels: Mapping[str, str], *, readable: bool = True
) -> dict[str, Title]:
    """By each record's id. A load that all of them share is left unsaid."""
    shared = ["load"] if len({str(r.case_params.get("load")) for r in records}) == 1 else []
    chosen = {record.case_id: (record.case_spec, record.case) for record in records}
    titles = _distinct(chosen, labels, readable, shared)
    versions = _versions(records, lambda record: record.case_id, lambda record: record.case_files)
    return {r.id: replace(titles[r.case_id], suffix=versions[r.id]) for r in records}


def solver_titles(
    records: Sequence[Record],
    labels: Mapping[str, str],
    *,
    readable: bool = True,
    versions: bool = True,
) -> dict[str, Title]:
    """By each record's id. Settings join the name where one pair was run under several."""
    chosen = {record.solver_id: (record.solver_spec, record.solver) for record in records}
    titles = _distinct(chosen, labels, readable, [])
    version_of = _versions(records, lambda r: r.solver_id, lambda record: record.solver_files)
    pairs = defaultdict(list)
    for record in records:
        pairs[record.case_id, record.solver_id].append(record.settings)
    varied = dict.fromkeys(
        key
        for first, *others in pairs.values()
        for other in others
        for key in {**first, **other}
        if other.get(key) != first.get(key)
    )

    def suffix(record: Record) -> str:
        values = ((key, record.settings.get(key)) for key in varied)
        named = (f" ({key}={value_text(value)})" for key, value in values if value is not None)
        return "".join([*named, version_of[record.id] * versions])

    return {r.id: replace(titles[r.solver_id], suffix=suffix(r)) for r in records}


def _distinct(
    chosen: Mapping[str, tuple[str, str]],
    labels: Mapping[str, str],
    readable: bool,
    unsaid: list[str],
) -> dict[str, Title]:
    """Each takes the first of its names that no other has."""
    options = {}
    for key, (spec, name) in chosen.items():
        own = [as_typed(spec, short_spec(spec)), as_typed(spec, spec)]
        if readable:
            own.insert(0, in_words(spec, name).without(unsaid))
        if label := labels.get(key):
            own[:0] = Title(spec, label), replace(own[0], head=label)
        options[key] = own
    while True:
        uses = Counter(str(own[0]) for own in options.values())
        clashing = [own for own in options.values() if uses[str(own[0])] > 1 and len(own) > 1]
        if not clashing:
            return {key: own[0] for key, own in options.items()}
        for own in clashing:
            del own[0]


def _versions(
    records: Sequence[Record],
    owner: Callable[[Record], str],
    files: Callable[[Record], Mapping[str, str]],
) -> dict[str, str]:
    """For each record, which version of a user's files it ran, if there are several."""
    seen: dict[str, list[Hashable]] = defaultdict(list)
    for record in sorted(records, key=lambda record: record.finished):
        if (version := frozenset(files(record).values())) not in seen[owner(record)]:
            seen[owner(record)].append(version)

    def words(record: Record) -> str:
        known = seen[owner(record)]
        number = known.index(frozenset(files(record).values())) + 1
        return f" (version {number} of {len(known)})" if len(known) > 1 else ""

    return {record.id: words(record) for record in records}
