"""One run, inside its own process."""

import gc
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection

import numpy as np
from threadpoolctl import threadpool_limits

from ...reports.labels import seconds
from ...reports.schema import Status
from ...solvers.algebra.arrays import Array
from ...solvers.algebra.parallel import use_threads
from ...solvers.clock import untimed_seconds
from ...solvers.problem.base import BaseProblem
from ..planning.runs import Run
from .costs.libraries import libraries_off_the_clock
from .costs.watch import Watch
from .drivers.base import driver_for
from .loading import collected_notices, load_solver
from .pace import pace
from .process import Failure
from .worker import THREAD_VARIABLES


@dataclass(frozen=True)
class Mode:
    """A run's slowest mode, with a value for each cell; or nothing."""

    run_id: str
    data: Mapping[str, Array]


def measure(
    problem: BaseProblem, run: Run, is_paced: bool, has_mode: bool, link: Connection
) -> None:
    """Send a `Measurement` or a `Failure`. The `Mode` follows, so that it cannot cost the run."""
    if (threads := run.settings.threads) > 1:
        os.environ.update(dict.fromkeys(THREAD_VARIABLES, str(threads)))
        threadpool_limits(threads)
        use_threads(threads)
    gc.freeze()  # or a collection would walk, on the clock, all that the process has inherited
    watch = Watch(run)
    with libraries_off_the_clock():
        with watch.loading():
            solver = load_solver(run.solver)
        watch.inspect(solver, problem.unknowns)
        driver = driver_for(problem, run.settings.perturb)
        before, untimed_before = driver.signature(), untimed_seconds()
        paces = [pace()] if is_paced else []
        with collected_notices() as notices:
            answer = driver.measure(solver, run.settings)
    if (untimed := untimed_seconds() - untimed_before) and not answer.usage.child_cpu:
        notices.append(f"the solver left {seconds(untimed)} of its work off the clock")
        answer.outputs["untimed_seconds"] = untimed
    answer = replace(
        answer,
        paces=[(first + pace()) / 2 for first in paces],
        notices=notices,
        work=answer.work and replace(answer.work, import_seconds=watch.import_seconds),
        caveats=answer.caveats + watch.caveats(answer.usage, problem.unknowns, answer.ranks),
        opened_files=watch.opened_files(),
    )
    if not np.array_equal(before, driver.signature()):
        link.send(Failure(Status.WRONG, "the solver overwrote the problem's matrix or load"))
        return
    link.send(answer)
    if has_mode:
        data = {}
        if problem.geometry and (found := driver.slowest_mode()):
            values = problem.geometry.values(found[1]) - problem.geometry.values(0 * found[1])
            data = {"eigenvalue": np.array(found[0]), "values": values}
        link.send(Mode(run.id, data))
