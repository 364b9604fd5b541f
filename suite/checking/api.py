"""The function behind `ddbench check`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypeAlias, cast

from ...reports.schema import Status
from ...reports.serialization import as_dict
from ...solvers import InputError, Problem, Unsupported
from ...solvers.plugins.description import Kind
from ...solvers.plugins.spec import Spec, as_spec
from ..execution.inspection import in_isolation, isolated_planner
from ..execution.loading import build, load_case, load_solver
from ..execution.process import Failure, failure_from
from ..execution.worker import Worker
from ..planning.planner import Broken, Planner
from ..planning.runs import Choice
from ..planning.settings import Limits
from .case_probes import probe_case
from .coupling_probes import COUPLED, probe_coupling
from .outer_probes import probe_outer_case, probe_outer_solver
from .problems import OUTER_PROBLEMS, PROBLEMS, SPECIAL_PROBLEMS
from .results import CheckResult, CheckVerdict, ProbeResult
from .solver_probes import probe_solver

if TYPE_CHECKING:
    import pandas as pd

Trial: TypeAlias = tuple[str, Choice, Choice | None]

LIMITS = Limits(timeout=60)


# The solvers in which a part is checked, and the parameter that takes it.
HOSTS = {
    Kind.COARSE_SPACE: [("asm", "coarse")],
    Kind.SCALING: [("bddc", "scaling"), ("feti-dp", "scaling")],
    Kind.CONSTRAINTS: [("bddc", "primal"), ("feti-dp", "primal")],
}


def check(solver: object) -> "pd.DataFrame":
    """Test a solver, coarse space, scaling, constraints, case or coupling, and say what is wrong.

    Parameters
    ----------
    solver : str, dict or callable
        The plug-in: a SPEC, a dictionary with a "name", or a function. A part is tried in the
        methods that take it.

    Returns
    -------
    DataFrame
        Each row has the `problem` and its `case`, a `check`, a `message`, and the `verdict`: pass,
        fail, or skipped where the plug-in does not apply.

    Examples
    --------
    >>> set(check("poisson:ratio=2").verdict)
    {'pass'}
    """
    import pandas as pd

    return pd.DataFrame(map(as_dict, check_results(solver)))


def check_results(plugin: object) -> list[CheckResult]:
    spec = as_spec(plugin)
    with Worker() as worker:
        planner = isolated_planner(worker, LIMITS)
        try:
            kind = planner.describe_any(list(Kind), spec.target).kind
        except Broken as broken:
            return [CheckResult("its file", "", "loading", CheckVerdict.FAIL, str(broken))]
        choice, *others = planner.choices(kind, spec)
        if others:
            raise InputError(f"check takes one {kind}, and this SPEC sweeps {1 + len(others)}")
        if choice.broken:
            return [CheckResult("its file", "", "loading", CheckVerdict.FAIL, choice.broken)]
        problems = OUTER_PROBLEMS.get(choice.problem_kind, PROBLEMS)
        trials = partial(_trials, planner, kind, spec, choice)
        results = _results(worker, kind, trials(problems))
        if _are_all_skipped(results) and problems is PROBLEMS and kind in (Kind.SOLVER, *HOSTS):
            results += _results(worker, kind, trials(SPECIAL_PROBLEMS))
    if _are_all_skipped(results):
        message = "it takes none, so nothing was checked"
        results.append(CheckResult("all of them", "", "running", CheckVerdict.FAIL, message))
    return results


def _results(worker: Worker, kind: Kind, trials: Iterator[Trial]) -> list[CheckResult]:
    results = []
    for words, case, solver in trials:
        answer = in_isolation(worker, partial(examine, case, solver, LIMITS, kind), LIMITS)
        if isinstance(answer, Failure):
            results.append(
                CheckResult(words, case.spec, "running", CheckVerdict.FAIL, answer.message)
            )
            if answer.status == Status.TIMEOUT:
                break
        else:
            results += [
                CheckResult(words, case.spec, *one) for one in cast(list[ProbeResult], answer)
            ]
    return results


def _are_all_skipped(results: list[CheckResult]) -> bool:
    return all(result.verdict == CheckVerdict.SKIPPED for result in results)


def _trials(
    planner: Planner, kind: Kind, spec: Spec, choice: Choice, problems: Mapping[str, str]
) -> Iterator[Trial]:
    """Each in words, with its case and its solver. A case is examined by itself."""
    if kind == Kind.CASE:
        yield choice.name, choice, None
        return
    part = {"name": spec.target, **spec.single()}
    if kind == Kind.COUPLING:
        for words, text in COUPLED.items():
            plain = as_spec(text)
            coupled = Spec(plain.target, {"coupling": (part,)}, offered=plain.single())
            (case,) = planner.choices(Kind.CASE, coupled)
            yield words, case, None
        return
    solvers = {"": choice} if kind == Kind.SOLVER else {}
    for host, parameter in HOSTS.get(kind, ()):
        (solvers[f", in {host}"],) = planner.choices(Kind.SOLVER, Spec(host, {parameter: (part,)}))
    for words, text in problems.items():
        (case,) = planner.choices(Kind.CASE, as_spec(text))
        for where, solver in solvers.items():
            yield words + where, replace(case, spec=text), solver


def examine(
    case: Choice, solver: Choice | None, limits: Limits, kind: Kind = Kind.CASE
) -> list[ProbeResult]:
    """This runs in a process that may die. What came before an exception is kept."""
    results: list[ProbeResult] = []
    try:
        if kind == Kind.COUPLING:
            results.extend(probe_coupling(load_case(case)))
            return results
        first, second = (build(load_case(case), limits) for _ in range(2))
        if first.kind in OUTER_PROBLEMS and solver:
            results.extend(probe_outer_solver(first, second, load_solver(solver)))
        elif first.kind in OUTER_PROBLEMS:
            results.extend(probe_outer_case(first, second))
        elif not (isinstance(first, Problem) and isinstance(second, Problem)):
            raise Unsupported(f"check has no tests for {first.kind} problems")
        elif solver:
            results.extend(probe_solver(first, second, load_solver(solver)))
        else:
            results.extend(probe_case(first, second))
    except Exception as error:
        failure = failure_from(error)
        verdict = (
            CheckVerdict.SKIPPED if failure.status == Status.UNSUPPORTED else CheckVerdict.FAIL
        )
        results.append(ProbeResult("running", verdict, failure.message))
    return results
