"""Setting a solver up, driving it and timing it. This runs in the solver's own process."""

import resource
import sys
from dataclasses import dataclass, field, replace

import numpy as np

from ...solvers import (
    Factorization,
    Preconditioner,
    Problem,
    ReducedSystem,
    Solution,
    Solver,
    Unsupported,
)
from ...solvers.algebra.arrays import Apply, Array, identity
from ...solvers.clock import now
from ...solvers.krylov.driver import iterate
from ...solvers.krylov.lanczos import extreme_eigenvalues
from ...solvers.krylov.selection import as_system, choose_krylov, observe
from ..planning.settings import Settings


@dataclass(frozen=True)
class Measurement:
    """An answer that is not checked yet, and the figures of the run.

    claimed, explained: see `Iteration`; both are 0 for a black box.
    failure: why the solver does not claim to have converged, or "".
    """

    x: Array
    setup_seconds: float
    solve_seconds: float
    iterations: int | None
    coarse_size: int | None
    peak_bytes: int
    failure: str = ""
    claimed: float = 0.0
    explained: float = 0.0
    self_reported: bool = False
    krylov: str | None = None
    history: list[float] = field(default_factory=list)
    ritz_values: list[float] = field(default_factory=list)
    extremes: tuple[float, float] | None = None
    note: str = ""
    outputs: dict[str, float] = field(default_factory=dict)


def measure(problem: Problem, solver: Solver, settings: Settings) -> Measurement:
    if settings.start == "random":
        first = np.random.default_rng(0).random(problem.unknowns)
        rest = problem.with_rhs(problem.rhs - problem.matrix @ first)
        measurement = measure(rest, solver, replace(settings, start="zero"))
        return replace(measurement, x=first + measurement.x)
    start = now()
    method = solver(problem)
    seconds = now() - start
    if isinstance(method, Solution):
        return _black_box(problem, method, seconds)
    return _iterative(problem, method, seconds, settings)


def _black_box(problem: Problem, solution: Solution, seconds: float) -> Measurement:
    x = np.asarray(solution.x)
    if x.size != problem.unknowns or x.dtype.kind not in "fciu":
        raise TypeError(f"the solution has shape {x.shape}, for {problem.unknowns} unknowns")
    return Measurement(
        x.ravel(),
        setup_seconds=0.0,
        solve_seconds=seconds,
        iterations=_count(solution.iterations),
        coarse_size=_count(solution.coarse_size),
        peak_bytes=_peak_bytes(),
        failure="" if solution.converged else "the solver reports that it did not converge",
        self_reported=True,
    )


def _iterative(
    problem: Problem, method: Preconditioner | ReducedSystem, seconds: float, settings: Settings
) -> Measurement:
    system = as_system(problem, method)
    preconditioner = system.preconditioner
    start = now()
    first = preconditioner.start(problem.rhs) if preconditioner.start else None
    seconds += now() - start

    load = system.reduce(problem.rhs)
    behaviour = observe(system, load)
    krylov = choose_krylov(problem, behaviour, settings.krylov or preconditioner.krylov)

    error = _error_of(problem, method) if settings.norm == "error" else identity
    start = now()
    result = iterate(system, problem.rhs, first, krylov, settings, error)
    solve_seconds = now() - start

    # The eigenvalues of M A tell its condition only if both are symmetric and definite.
    definite = behaviour.symmetric and "spd" in problem.traits
    ritz = result.ritz_values.tolist() if behaviour.symmetric else []
    measurement = Measurement(
        result.x,
        setup_seconds=seconds + behaviour.deferred_seconds,
        solve_seconds=solve_seconds,
        iterations=len(result.history) - 1,
        coarse_size=_count(preconditioner.coarse_size),
        peak_bytes=_peak_bytes(),
        failure=result.failure,
        claimed=result.claimed,
        explained=result.explained,
        krylov=krylov,
        outputs={str(name): float(value) for name, value in preconditioner.outputs.items()},
        history=result.history,
        ritz_values=ritz,
        extremes=(ritz[0], ritz[-1]) if definite and ritz else None,
    )
    if settings.spectrum == "exact" and definite and len(load):
        trial = np.random.default_rng(0).standard_normal(len(load))
        extremes = extreme_eigenvalues(system.operator, preconditioner, trial, system.project)
        note = "" if extremes else "the extreme eigenvalues did not settle to five digits"
        return replace(measurement, extremes=extremes, note=note)
    return measurement


def _error_of(problem: Problem, method: Preconditioner | ReducedSystem) -> Apply:
    if isinstance(method, ReducedSystem) or "regular" not in problem.traits:
        raise Unsupported("norm=error needs a preconditioner for the whole of a regular matrix")
    return Factorization(problem.matrix)


def _count(number: int | None) -> int | None:
    return None if number is None else int(number)


def _peak_bytes() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
