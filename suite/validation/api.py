"""The function behind `ddbench validate`."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from ...reports.folder import Json
from ...reports.junit import Test, write_junit
from ...reports.published import measured_text, where
from ...solvers import InputError, Solver
from ..execution.worker import Worker
from ..planning.planner import Planner
from ..planning.settings import Limits, checked
from ..planning.spec import as_spec
from ..runner import execute
from ..store import Store
from .papers import Paper, load_paper, paper_files
from .plan import Plan, papers_with
from .verdicts import Finding, Judge

if TYPE_CHECKING:
    import pandas as pd

MOST_DEFAULT_JOBS = 4


def validate(
    papers: str | Sequence[str] = (),
    *,
    full: bool = False,
    solver: object = None,
    held_to: str | None = None,
    out: str | Path | None = None,
    report: bool = True,
    force: bool = False,
    jobs: int | None = None,
    timeout: float | None = None,
    memory: float | None = None,
    junit: str | Path | None = None,
    progress: bool = False,
) -> "pd.DataFrame":
    """Rerun these papers, or all, and return each printed number with ours and a `verdict`.

    `solver` is a SPEC, dictionary or function that runs beside the papers' methods. With `held_to`,
    which is the flag --as, it runs in place of that method and is judged by its numbers. The other
    arguments are the flags of `ddbench validate`.

    The frame's `attrs` hold the "folder", the "report" and the "findings" as dictionaries.
    """
    names = [papers] if isinstance(papers, str) else list(papers)
    chosen = [load_paper(name) for name in dict.fromkeys(map(str.lower, names or paper_files()))]
    if held_to is not None:
        if solver is None:
            raise InputError("--as needs a --solver to hold to that method's numbers")
        chosen = papers_with(chosen, held_to, all_of_them=bool(names))
    spec = None if solver is None else as_spec(solver)
    # No time is judged, so runs may share the machine.
    defaults = {
        "jobs": min(os.cpu_count() or 1, MOST_DEFAULT_JOBS),
        "timeout": 3600 if full else 600,
    }
    given = {"jobs": jobs, "timeout": timeout, "memory": memory}
    limits = Limits(**checked(defaults | {k: v for k, v in given.items() if v is not None}, Limits))
    store = Store(Path("results", "validate") if out is None else Path(out).expanduser())

    with Worker() as worker:
        plan = Plan(Planner(worker, limits), full, spec, held_to)
        own = list(plan.planner.choices(Solver.kind, spec)) if spec else []
        if len(own) > 1:
            raise InputError(f"validate takes one solver, and this SPEC sweeps {len(own)}")
        entries = {p.name: [list(plan.entries(p, table)) for table in p.tables] for p in chosen}
        planned = (entry for tables in entries.values() for table in tables for entry in table)
        runs = list({run.id: run for e in planned for run in (*e.runs, *e.beside)}.values())
        store.begin("validation", "", [])
        done = execute(runs, worker, store, limits, force=force, progress=progress, pictures=False)

    records, findings = {record["id"]: record for record in done}, []
    for paper in chosen:
        tables = list(zip(paper.tables, entries[paper.name], strict=True))
        judged = [Judge(paper, table, listed, records).findings() for table, listed in tables]
        used = {run.id for _, listed in tables for e in listed for run in (*e.runs, *e.beside)}
        whose: Json = {
            "solver": own[0].spec if own else None,
            "held_to": held_to,
            "runs": sorted(used),
        }
        stored: Json = _stored(paper, judged) | whose
        name = "-".join([paper.name, *(one.id + "-held" * bool(held_to) for one in own)])
        store.write_json(f"validation/{name}.json", stored)
        findings += [finding for table in stored["tables"] for finding in table["findings"]]

    if junit:
        write_junit(junit, "validate", map(_as_test, findings))

    import pandas as pd

    from ... import reports

    frame = pd.DataFrame(findings).astype(dict.fromkeys(("published", "measured"), float))
    page = str(reports.write_report(store.path)) if report else None
    frame.attrs = {"folder": str(store.path), "report": page, "findings": findings}
    return frame


def _as_test(finding: Json) -> Test:
    words = f"{finding['verdict']}: printed {finding['printed'] or finding['published']}, measured "
    words += f"{measured_text(finding)} ({finding['tolerance']}). {finding['note']}"
    name = ": ".join(filter(None, [where(finding), finding["claim"]]))
    outcome = {"fail": "failure", "skipped": "skipped"}.get(finding["verdict"], "")
    return Test(finding["paper"], name, outcome, words)


def _stored(paper: Paper, judged: Sequence[Sequence[Finding]]) -> Json:
    """All that a report needs to show the paper."""
    tolerances = paper.tolerances.values()
    return {
        "paper": paper.name,
        "title": paper.title,
        "citation": paper.citation,
        "notes": paper.notes,
        "methods": {label: method.solver for label, method in paper.methods.items()},
        "tolerances": [{"rule": str(one), "reason": one.reason} for one in tolerances],
        "tables": [
            {
                "name": table.name,
                "caption": table.caption,
                "case": table.case,
                "findings": [asdict(finding) for finding in findings],
            }
            for table, findings in zip(paper.tables, judged, strict=True)
            if findings
        ],
    }
