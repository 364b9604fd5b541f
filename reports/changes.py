"""What changed between two results folders. docs/nightly.md gives the rules."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import median

from .folder import FAULTS, Folder, Json
from .labels import number, seconds, short_spec, solver_labels

# From the worst: a run takes the first of these that any of its figures earns.
CHANGES = ("regression", "changed", "improvement", "new", "same")
FEWEST_SAMPLES = 3
# A time must be worse by this factor and by this many seconds, beyond its noise.
SLOWER, LONGER = 1.4, 0.01


def changes(old: Folder, new: Folder) -> list[Json]:
    """One row for each run of either folder."""
    before, after = _by_identity(old), _by_identity(new)
    labels = solver_labels([*old.records, *new.records])
    rows = []
    for identity in before | after:
        first, second = before.get(identity), after.get(identity)
        record, found = second or before[identity], list(_differences(first, second))
        verdict = min((kind for kind, _ in found), key=CHANGES.index, default="same")
        rows.append(
            {
                "case": short_spec(record["case_spec"]),
                "solver": short_spec(labels[record["id"]]),
                "verdict": verdict,
                "message": "; ".join(words for _, words in found),
                "times_compared": bool(first and second and _are_timed(first, second)),
                "old": first and first["id"],
                "new": second and second["id"],
            }
        )
    for folder, verdict in ((old, "changed"), (new, "regression")):
        for name in folder.damaged:
            words = f"{folder.path / name} is damaged"
            rows.append(
                {
                    "case": "",
                    "solver": "",
                    "verdict": verdict,
                    "message": words,
                    "times_compared": False,
                    "old": None,
                    "new": None,
                }
            )
    return sorted(rows, key=lambda row: CHANGES.index(str(row["verdict"])))


def summary(rows: Sequence[Json]) -> str:
    counts = Counter(row["verdict"] for row in rows)
    timed = sum(row["times_compared"] for row in rows)
    text = ", ".join(
        f"{counts[kind]} {kind}" for kind in CHANGES if counts[kind] or kind == "regression"
    )
    hint = f" (that needs one machine, and --repeat {FEWEST_SAMPLES} or more)" * (not timed)
    return f"{text}. Times were compared for {timed} of {len(rows)} runs{hint}."


def markdown(rows: Sequence[Json]) -> str:
    def plain(text: str) -> str:
        return re.sub(
            r"[\x00-\x1f!#$&*<>@\[-\]`|~]|(?<![^\W_])_|_(?![^\W_])",
            lambda sign: f"&#{ord(sign[0])};",
            " ".join(text.split()),
        )

    lines = ["### ddbench compare", "", summary(rows), ""]
    if listed := [row for row in rows if row["verdict"] != "same"]:
        lines += ["| verdict | case | solver | what |", "|---|---|---|---|"]
    for row in listed:
        lines.append(
            f"| {' | '.join(plain(row[k]) for k in ('verdict', 'case', 'solver', 'message'))} |"
        )
    return "\n".join(lines) + "\n"


def _by_identity(folder: Folder) -> dict[str, Json]:
    """A run is known by what its user asked for, wherever the files lay; so a new default, or a
    new parameter, does not make it another run."""
    found: dict[str, Json] = {}
    for record in sorted(folder.records, key=lambda record: record["finished"]):
        specs = (sorted(short_spec(record[key]).split(":")) for key in ("case_spec", "solver_spec"))
        found[repr((*specs, sorted(record["settings"].items())))] = record
    order = {record["id"]: place for place, record in enumerate(folder.records)}
    return dict(sorted(found.items(), key=lambda item: order[item[1]["id"]]))


def _differences(old: Json | None, new: Json | None) -> Iterator[tuple[str, str]]:
    if new is None:
        yield "regression", "the run is missing"
    elif new["status"] in FAULTS and (old is None or old["status"] not in FAULTS):
        yield "regression", f"{old['status'] if old else 'new'} → {new['status']}: {new['message']}"
    elif old is None:
        yield "new", new["status"]
    elif other := _other_problem(old, new):
        yield (
            "changed",
            f"{other}, so the solver is not judged; iterations {_both(old, new, 'iterations')}",
        )
    elif old["status"] != new["status"]:
        kind = {old["status"]: "regression", new["status"]: "improvement"}.get(
            "converged", "changed"
        )
        yield kind, f"{old['status']} → {new['status']}: {new['message']}".rstrip(": ")
    elif new["status"] == "converged":
        yield from _figures(old, new)
        if _are_timed(old, new):
            yield from _times(old, new)


def _other_problem(old: Json, new: Json) -> str:
    if None in (old["unknowns"], new["unknowns"]):
        return ""
    if old["mesh_hash"] != new["mesh_hash"]:
        return "the mesh has changed"
    pairs = zip(old["case_fingerprint"], new["case_fingerprint"], strict=False)
    is_same = all(math.isclose(a or 0, b or 0, rel_tol=1e-6) for a, b in pairs)
    return "" if is_same else "the case has changed"


def _both(old: Json, new: Json, figure: str) -> str:
    return f"{number(old[figure], 4)} → {number(new[figure], 4)}"


def _machine(record: Json) -> Json:
    return dict(record["environment"]["machine"])


def _figures(old: Json, new: Json) -> Iterator[tuple[str, str]]:
    surroundings = [
        record["environment"]["versions"] | {"ddbench": ""} | _machine(record)
        for record in (old, new)
    ]
    is_exact = surroundings[0] == surroundings[1]
    for figure, name in (("iterations", "iterations"), ("condition", "κ")):
        before, after = old[figure], new[figure]
        if before is None or after is None:
            continue
        if figure == "iterations":
            slack = 0 if is_exact else max(1, 0.03 * before)
        else:
            slack = (0.01 if is_exact else 0.05) * before
        if abs(after - before) > slack:
            yield (
                "regression" if after > before else "improvement",
                f"{name} {_both(old, new, figure)}",
            )


def _are_timed(old: Json, new: Json) -> bool:
    counts = [len(record["timing_samples"].get("solve", ())) for record in (old, new)]
    return _machine(old) == _machine(new) and min(counts) >= FEWEST_SAMPLES


def _times(old: Json, new: Json) -> Iterator[tuple[str, str]]:
    """The best of one must be beyond the usual time of the other, once the machine's pace is
    allowed for. Noise only ever adds time."""
    totals = [
        list(map(sum, zip(r["timing_samples"]["setup"], r["timing_samples"]["solve"], strict=True)))
        for r in (old, new)
    ]
    paces = [median(record["timing_samples"].get("pace") or [1.0]) for record in (old, new)]
    for kind, slow, fast in (("regression", 1, 0), ("improvement", 0, 1)):
        usual = median(totals[fast]) * max(paces[slow] / paces[fast], 1.0)
        if min(totals[slow]) > max(SLOWER * usual, usual + LONGER):
            yield kind, f"time {seconds(median(totals[0]))} → {seconds(median(totals[1]))}"
