"""The function behind `ddbench check`."""

from functools import partial
from typing import TYPE_CHECKING, cast

from ...cases import Case
from ...reports.folder import Json
from ...solvers import InputError, Solver
from ..execution.inspection import in_isolation
from ..execution.process import Failure
from ..execution.worker import Worker
from ..planning.planner import Planner
from ..planning.settings import Limits
from ..planning.spec import as_spec
from .probes import Outcome, examine
from .problems import PROBLEMS

if TYPE_CHECKING:
    import pandas as pd

LIMITS = Limits(timeout=60)


def check(solver: object) -> "pd.DataFrame":
    """Test a SPEC, dictionary or function on small problems.

    Each row has the `problem` and its `case`, a `check`, a `message`, and the `verdict`: pass,
    fail, or skipped where the solver does not apply.
    """
    import pandas as pd

    return pd.DataFrame(remarks_on(solver))


def remarks_on(solver: object) -> list[Json]:
    remarks = []

    def note(problem: str, case: str, outcomes: list[Outcome]) -> None:
        for name, verdict, message in outcomes:
            remarks.append(
                {
                    "problem": problem,
                    "case": case,
                    "check": name,
                    "verdict": verdict,
                    "message": message,
                }
            )

    with Worker() as worker:
        planner = Planner(worker, LIMITS)
        choice, *others = planner.choices(Solver.kind, as_spec(solver))
        if others:
            raise InputError(f"check takes one solver, and this SPEC sweeps {1 + len(others)}")
        if choice.broken:
            note("its file", "", [("loading", "fail", choice.broken)])
        for problem, spec in PROBLEMS.items() if not choice.broken else ():
            (case,) = planner.choices(Case.kind, as_spec(spec))
            answer = in_isolation(worker, partial(examine, case, choice, LIMITS), LIMITS)
            if isinstance(answer, Failure):
                note(problem, spec, [("running", "fail", answer.message)])
                if answer.status == "timeout":
                    break
            else:
                note(problem, spec, cast(list[Outcome], answer))
    if all(remark["verdict"] == "skipped" for remark in remarks):
        note("all of them", "", [("running", "fail", "it takes none, so nothing was checked")])
    return remarks
