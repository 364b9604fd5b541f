"""Setting a solver up, driving it and timing it. This runs in the solver's own process."""

import resource
import sys
from dataclasses import dataclass, replace

import numpy as np

from ....solvers import (
    Factorization,
    Preconditioner,
    Problem,
    ReducedSystem,
    Solution,
    Solver,
    Unsupported,
)
from ....solvers.algebra import Apply, Sparse, identity
from ....solvers.clock import now
from ....solvers.contract import KrylovName
from ....solvers.krylov.driver import iterate
from ....solvers.krylov.lanczos import extreme_eigenvalues
from ....solvers.krylov.selection import Behaviour, as_system, choose_krylov, observe
from ....solvers.krylov.stopping import ACTIVE_RULE
from ...planning.settings import Settings
from .base import Measurement
from .rounding import perturbed


class Bench:
    """Measures one solver, and sets it up again only for another matrix."""

    def __init__(self, solver: Solver, settings: Settings) -> None:
        self._solver, self._settings = solver, settings
        self._matrix: Sparse | None = None
        self._prepared: _Prepared | None = None

    def __call__(self, problem: Problem) -> Measurement:
        ACTIVE_RULE.set(self._settings)
        if self._settings.start == "zero":
            return self._from_zero(problem)
        first = perturbed(np.random.default_rng(0).random(problem.unknowns), self._settings.perturb)
        measurement = self._from_zero(problem.with_rhs(problem.rhs - problem.matrix @ first))
        return replace(measurement, x=first + measurement.x)

    def _from_zero(self, problem: Problem) -> Measurement:
        seconds = 0.0
        if self._prepared is None or problem.matrix is not self._matrix:
            self._prepared, start = None, now()
            method = self._solver(problem)
            seconds = now() - start
            if isinstance(method, Solution):
                return _black_box(problem, method, seconds)
            self._matrix, self._prepared = problem.matrix, _prepare(problem, method, self._settings)
            seconds += self._prepared.behaviour.deferred_seconds
        return _iterative(problem, self._prepared, seconds, self._settings)


@dataclass(frozen=True)
class _Prepared:
    system: ReducedSystem
    behaviour: Behaviour
    krylov: KrylovName
    error: Apply


def _prepare(
    problem: Problem, method: Preconditioner | ReducedSystem, settings: Settings
) -> _Prepared:
    system = as_system(problem, method)
    behaviour = observe(system, problem.rhs)
    krylov = choose_krylov(problem, behaviour, settings.krylov or system.preconditioner.krylov)
    error = _error_of(problem, method) if settings.norm == "error" else identity
    return _Prepared(system, behaviour, krylov, error)


def _black_box(problem: Problem, solution: Solution, seconds: float) -> Measurement:
    x = np.asarray(solution.x)
    if x.size != problem.unknowns or x.dtype.kind not in "fciu":
        raise TypeError(f"the solution has shape {x.shape}, for {problem.unknowns} unknowns")
    return Measurement(
        x.ravel(),
        setup_seconds=float(solution.seconds[0]) if solution.seconds else 0.0,
        solve_seconds=float(solution.seconds[1]) if solution.seconds else seconds,
        extremes=solution.extremes,
        iterations=_count(solution.iterations),
        coarse_size=_count(solution.coarse_size),
        peak_bytes=_peak_bytes(),
        failure="" if solution.converged else "the solver reports that it did not converge",
        self_reported=True,
    )


def _iterative(
    problem: Problem, prepared: _Prepared, seconds: float, settings: Settings
) -> Measurement:
    system, behaviour, krylov = prepared.system, prepared.behaviour, prepared.krylov
    preconditioner = system.preconditioner
    start = now()
    first = preconditioner.start(problem.rhs) if preconditioner.start else None
    seconds += now() - start

    start = now()
    result = iterate(system, problem.rhs, first, krylov, settings, prepared.error)
    solve_seconds = now() - start

    # The eigenvalues of M A tell its condition only if both are symmetric and definite.
    definite = behaviour.symmetric and "spd" in problem.traits
    ritz = result.ritz_values.tolist() if behaviour.symmetric else []
    measurement = Measurement(
        problem.without_kernel(result.x),
        setup_seconds=seconds,
        solve_seconds=solve_seconds,
        iterations=len(result.history) - 1,
        coarse_size=_count(preconditioner.coarse_size),
        peak_bytes=_peak_bytes(),
        failure=result.failure,
        recurrence_residual=result.recurrence_residual,
        true_residual=result.true_residual,
        krylov=krylov,
        outputs={str(name): float(value) for name, value in preconditioner.outputs.items()},
        history=result.history,
        ritz_values=ritz,
        extremes=(ritz[0], ritz[-1]) if definite and ritz else None,
    )
    if settings.spectrum == "exact" and definite and (size := len(system.reduce(problem.rhs))):
        trial = np.random.default_rng(0).standard_normal(size)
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
