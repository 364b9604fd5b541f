"""The process that builds one case, forks its runs and checks their answers."""

import functools
import os
import random
from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from statistics import median
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...cases import Case
from ...meshes import MeshError
from ...solvers import InputError, Problem, Solver, Unsupported
from ...solvers.algebra.arrays import Array
from ...solvers.algebra.parallel import use_threads
from ..pictures import picture
from ..planning.runs import Choice, Run
from ..planning.settings import Limits
from ..planning.size import check_size
from ..record import Record
from ..registry import find
from .check import check, fingerprint, signature
from .luggage import unpacked
from .measure import Measurement
from .pace import pace
from .process import Child, Failure, over_memory, wait_for
from .rounding import with_perturbed_load
from .sequence import measure
from .worker import THREAD_VARIABLES

REPEATED = ("converged", "not-converged")


@dataclass(frozen=True)
class Built:
    """A case is ready. This comes again once its picture can show a solution."""

    case: Choice
    facts: Mapping[str, Any]
    equation: str
    picture: Mapping[str, Array]


def host(runs: Sequence[Run], limits: Limits, pictures: bool, link: Connection) -> None:
    """Run one at a time, and one more for each message that the scheduler sends."""
    case = runs[0].case
    try:
        problem = build(case, limits)
    except (InputError, MeshError) as error:
        link.send(InputError(f"{case.spec}: {error}"))
        return
    facts, equation = _facts(problem), load(Case.kind, case).equation
    link.send(Built(case, facts, equation, picture(problem.geometry) if pictures else {}))

    waiting, slots, unsolved = deque([*runs] * limits.repeat), 1, pictures
    samples: dict[str, list[Record]] = defaultdict(list)
    active: dict[Child, Run] = {}
    while waiting or active:
        while waiting and len(active) < slots:
            run = waiting.popleft()
            active[Child(functools.partial(_run, problem, run, limits.repeat > 1), limits)] = run
        wait_for(active, link)
        if link.poll():
            slots += link.recv()
        for child in list(active):
            if (answer := child.poll()) is None:
                continue
            child.close()
            record = _record(problem, active.pop(child), answer, child, limits, facts)
            if isinstance(answer, Measurement) and record.status == "converged" and unsolved:
                unsolved = False
                link.send(
                    Built(case, facts, equation, picture(problem.geometry, answer.x, answer.fields))
                )
            own = samples[record.id]
            if own and own[-1].status not in REPEATED:
                continue
            own.append(record)
            if record.status not in REPEATED:
                waiting = deque(run for run in waiting if run.id != record.id)
                link.send(record)
            elif len(own) == limits.repeat:
                link.send(_merged(own))


def _merged(records: Sequence[Record]) -> Record:
    """The first, with the times of all and their medians."""
    names = records[0].timing_samples
    samples = {name: [t for one in records for t in one.timing_samples[name]] for name in names}
    return replace(
        records[0],
        timing_samples=samples,
        setup_seconds=median(samples["setup"]),
        solve_seconds=median(samples["solve"]),
    )


def load(kind: str, choice: Choice) -> Any:
    target, arguments = unpacked(choice)
    _seed()
    return find(kind, target).bind(**arguments)


def _seed() -> None:
    """For users' code that draws on the global generators."""
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002


def build(choice: Choice, limits: Limits) -> Problem:
    case: Case = load(Case.kind, choice)
    check_size(case, {}, "it", limits)
    return case()


def _facts(problem: Problem) -> dict[str, Any]:
    """Asking for the subdomains also assembles their matrices, once for all the runs."""
    facts: dict[str, Any] = {"unknowns": problem.unknowns, "subdomains": None}
    with suppress(Unsupported):
        facts["subdomains"] = len(problem.subdomains)
    facts["case_fingerprint"] = fingerprint(problem)
    return facts | {"mesh_hash": problem.geometry.mesh_hash if problem.geometry else None}


def _run(problem: Problem, run: Run, is_paced: bool, link: Connection) -> None:
    if (threads := run.settings.threads) > 1:
        os.environ.update(dict.fromkeys(THREAD_VARIABLES, str(threads)))
        threadpool_limits(threads)
        use_threads(threads)
    solver: Solver = load(Solver.kind, run.solver)
    problem = with_perturbed_load(problem, run.settings.perturb)
    before = signature(problem)
    paces = [pace()] if is_paced else []
    measurement = measure(problem, solver, run.settings)
    measurement = replace(measurement, paces=[(first + pace()) / 2 for first in paces])
    if problem.extras.assess and not measurement.failure:
        measurement.outputs.update(problem.extras.assess(measurement.x))
    if np.array_equal(before, signature(problem)):
        link.send(measurement)
    else:
        link.send(Failure("wrong", "the solver overwrote the problem's matrix or load"))


def _record(
    problem: Problem,
    run: Run,
    answer: object,
    child: Child,
    limits: Limits,
    facts: Mapping[str, Any],
) -> Record:
    peak = max(child.peak_bytes, answer.peak_bytes if isinstance(answer, Measurement) else 0)
    known = {**facts, "peak_memory_mb": peak / 1e6 or None, "output": child.output}
    if peak > limits.bytes:
        answer = over_memory(limits)
    if isinstance(answer, Failure):
        return Record.of(run, answer.status, answer.message, **known)
    assert isinstance(answer, Measurement)
    verdict = check(with_perturbed_load(problem, run.settings.perturb), answer, run.settings)
    low, high = answer.extremes or (None, None)
    return Record.of(
        run,
        verdict.status,
        "; ".join(filter(None, [verdict.message, problem.extras.warning])),
        coarse_size=answer.coarse_size,
        iterations=answer.iterations,
        condition=high / low if high and low and low > 0 else None,
        lambda_min=low,
        lambda_max=high,
        residual=verdict.residual,
        residual_floor=verdict.floor,
        setup_seconds=answer.setup_seconds,
        solve_seconds=answer.solve_seconds,
        self_reported=answer.self_reported,
        krylov=answer.krylov,
        outputs={name: float(value) for name, value in answer.outputs.items()},
        steps=answer.steps,
        residual_history=answer.history,
        ritz_values=answer.ritz_values,
        timing_samples={
            "setup": [answer.setup_seconds],
            "solve": [answer.solve_seconds],
            "pace": answer.paces,
        },
        **known,
    )
