"""Measuring a whole case: one solve, or a sequence in which each leads to the next."""

from dataclasses import replace
from statistics import fmean

from ...solvers import Problem, Solver, Summary
from ..planning.settings import Settings
from .check import Verdict, check
from .measure import Bench, Measurement


def measure(problem: Problem, solver: Solver, settings: Settings) -> Measurement:
    """For a sequence: the first answer, with the means over all solves.

    Later answers are checked here, against copies that the solver never sees.
    """
    bench = Bench(solver, settings)
    if problem.extras.sequel is None:
        return bench(problem)
    solves: list[tuple[Measurement, Verdict]] = []
    current, steps, summary, matrix = problem, None, Summary(), None
    while True:
        if current.matrix is not matrix:
            matrix, private = (
                current.matrix,
                Problem(current.matrix.copy(), current.rhs, kernel=current.kernel),
            )
        untouched = private.with_rhs(current.rhs.copy())
        last = bench(current)
        verdict = check(untouched, last, settings)
        solves.append((replace(last, x=last.x[:0].copy()) if solves else last, verdict))
        if verdict.status != "converged":
            break
        try:
            current = steps.send(last.x) if steps else next(steps := problem.extras.sequel(last.x))
        except StopIteration as end:
            summary = end.value or summary
            break
    return _means(solves, summary)


def _means(solves: list[tuple[Measurement, Verdict]], summary: Summary) -> Measurement:
    all_of, verdict = [measurement for measurement, _ in solves], solves[-1][1]
    counts = [one.iterations for one in all_of]
    ends = [one.extremes for one in all_of if one.extremes]
    where = f"at solve {len(solves)}, {verdict.message}"
    return replace(
        all_of[0],
        setup_seconds=fmean(one.setup_seconds for one in all_of),
        solve_seconds=fmean(one.solve_seconds for one in all_of),
        iterations=None if None in counts else fmean(count or 0 for count in counts),
        extremes=(min(low for low, _ in ends), max(high for _, high in ends)) if ends else None,
        peak_bytes=all_of[-1].peak_bytes,
        failure=where if verdict.status == "not-converged" else "",
        fault=where if verdict.status == "wrong" else "",
        outputs=all_of[0].outputs | dict(summary.outputs),
        fields=summary.fields,
        steps={
            "iterations": counts,
            "condition": [one.extremes and one.extremes[1] / one.extremes[0] for one in all_of],
            "residual": [checked.residual for _, checked in solves],
            "setup_seconds": [one.setup_seconds for one in all_of],
            "solve_seconds": [one.solve_seconds for one in all_of],
        },
    )
