"""The process that builds one case, forks its runs and checks their answers."""

import functools
import os
from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from statistics import median

import numpy as np
from threadpoolctl import threadpool_limits

from ...meshes import MeshError
from ...reports.labels import seconds
from ...reports.schema import CaseFacts, Record, Status
from ...solvers import InputError, Remark
from ...solvers.algebra.arrays import Array
from ...solvers.algebra.parallel import use_threads
from ...solvers.clock import untimed_seconds
from ...solvers.problem.base import BaseProblem
from ..pictures import picture
from ..planning.runs import Choice, Run
from ..planning.settings import Limits
from ..recording import new_record
from .drivers.base import Checked, Measurement, driver_for
from .loading import build, collected_notices, load_case, load_solver
from .pace import pace
from .process import Child, Failure, over_memory, wait_for
from .worker import THREAD_VARIABLES

REPEATED = (Status.CONVERGED, Status.NOT_CONVERGED)


@dataclass(frozen=True)
class Built:
    """A case is ready. This comes again once its picture can show a solution."""

    case: Choice
    facts: CaseFacts
    equation: str
    picture: Mapping[str, Array]


def host(runs: Sequence[Run], limits: Limits, pictures: bool, link: Connection) -> None:
    """Run one at a time, and one more for each message that the scheduler sends."""
    case = runs[0].case
    try:
        with collected_notices() as notices:
            plugin = load_case(case)
            problem = build(plugin, limits)
    except (InputError, MeshError) as error:
        link.send(InputError(f"{case.spec}: {error}"))
        return
    if remark := problem.get(Remark):
        notices.append(remark.text)
    facts, equation = driver_for(problem).facts(), plugin.equation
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
            record = _record(problem, active.pop(child), answer, child, limits, notices)
            record = replace(record, **vars(facts))
            if isinstance(answer, Measurement) and record.status == Status.CONVERGED and unsolved:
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


def _run(problem: BaseProblem, run: Run, is_paced: bool, link: Connection) -> None:
    if (threads := run.settings.threads) > 1:
        os.environ.update(dict.fromkeys(THREAD_VARIABLES, str(threads)))
        threadpool_limits(threads)
        use_threads(threads)
    solver, driver = load_solver(run.solver), driver_for(problem, run.settings.perturb)
    before, untimed_before = driver.signature(), untimed_seconds()
    paces = [pace()] if is_paced else []
    with collected_notices() as notices:
        measurement = driver.measure(solver, run.settings)
    # A black box's times are marked as its own word already.
    if (untimed := untimed_seconds() - untimed_before) and not measurement.self_reported:
        notices.append(f"the solver left {seconds(untimed)} of its work off the clock")
        measurement.outputs["untimed_seconds"] = untimed
    paces = [(first + pace()) / 2 for first in paces]
    if np.array_equal(before, driver.signature()):
        link.send(replace(measurement, paces=paces, notices=notices))
    else:
        link.send(Failure(Status.WRONG, "the solver overwrote the problem's matrix or load"))


def _record(
    problem: BaseProblem, run: Run, answer: object, child: Child, limits: Limits, notices: list[str]
) -> Record:
    peak = max(child.peak_bytes, answer.peak_bytes if isinstance(answer, Measurement) else 0)
    if peak > limits.bytes:
        answer = over_memory(limits)
    if isinstance(answer, Failure):
        record = new_record(run, answer.status, answer.message)
    else:
        assert isinstance(answer, Measurement)
        checked = driver_for(problem, run.settings.perturb).check(answer, run.settings)
        message = "; ".join(filter(None, [checked.message, *notices, *answer.notices]))
        record = _with_figures(new_record(run, checked.status, message), answer, checked)
    return replace(record, peak_memory_mb=peak / 1e6 or None, output=child.output)


def _with_figures(record: Record, answer: Measurement, checked: Checked) -> Record:
    low, high = answer.extremes or (None, None)
    return replace(
        record,
        coarse_size=answer.coarse_size,
        iterations=answer.iterations,
        condition=high / low if high and low and low > 0 else None,
        lambda_min=low,
        lambda_max=high,
        residual=checked.residual,
        residual_floor=checked.floor,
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
    )
