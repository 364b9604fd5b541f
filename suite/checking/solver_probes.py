"""What can be wrong with a solver on one problem. This runs in a process that may die."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...reports.schema import Status
from ...solvers import Preconditioner, Problem, ReducedSystem, Solution, Solver, Unsupported
from ...solvers.algebra.arrays import Apply, Array, norm
from ...solvers.krylov.selection import as_system
from ..execution.drivers.bench import Bench
from ..execution.drivers.residual import check_residual
from ..planning.settings import Settings
from .results import CheckVerdict, ProbeResult, passes_if

# Relative to the results: far above rounding on these problems, and far below any real flaw.
TOL = 1e-7
SETTINGS = Settings(max_iterations=2000)


def probe_solver(problem: Problem, pristine: Problem, solver: Solver) -> Iterator[ProbeResult]:
    """`pristine` is the same problem, built again and never shown to the solver."""
    _contents(problem)
    first, second = solver(problem), solver(problem)
    if isinstance(first, Solution) or isinstance(second, Solution):
        is_same = (
            isinstance(first, Solution)
            and isinstance(second, Solution)
            and _near(first.x, second.x)
        )
        yield passes_if(
            "repeatability", is_same, "two runs give different answers; seed what is random"
        )
    else:
        yield from _operator_checks(problem, first, second)
    measurement = Bench(solver, SETTINGS)(problem)
    before, after = _contents(pristine), _contents(problem)
    changed = [name for name in before if not np.array_equal(before[name], after[name])]
    yield passes_if(
        "inputs", not changed, f"it changes problem.{', '.join(changed)}; work on a copy"
    )
    checked = check_residual(pristine, measurement, SETTINGS)
    if checked.status == Status.CONVERGED:
        count = "?" if measurement.iterations is None else measurement.iterations
        source = "self-reported" if measurement.self_reported else measurement.krylov
        words = f"{count} iterations ({source})"
        yield ProbeResult("answer", CheckVerdict.PASS, words)
    else:
        yield ProbeResult("answer", CheckVerdict.FAIL, f"{checked.status}: {checked.message}")


def _operator_checks(
    problem: Problem, method: Preconditioner | ReducedSystem, again: Preconditioner | ReducedSystem
) -> Iterator[ProbeResult]:
    system = as_system(problem, method)
    raw = method.preconditioner if isinstance(method, ReducedSystem) else method
    like, rng = system.reduce(problem.rhs), np.random.default_rng(0)
    if not len(like):
        return
    u, v = (
        system.project(trial.astype(like.dtype)) for trial in rng.standard_normal((2, len(like)))
    )

    def apply(residual: Array, of: ReducedSystem = system) -> Array:
        """What lies in the kernel of a singular operator does not count."""
        return of.project(of.preconditioner(residual))

    mu, mv, given = apply(u), apply(v), u.copy()
    raw(given)
    yield passes_if(
        "inputs", np.array_equal(given, u), "it overwrites the residual that it is given"
    )
    yield passes_if(
        "repeatability",
        _near(mu, apply(u)),
        "the same residual gives another result the second time",
    )
    yield passes_if(
        "repeatability",
        _near(mu, apply(u, as_system(problem, again))),
        "a second set-up gives another preconditioner; seed what is random",
    )
    if raw.krylov != "fgmres":
        is_linear = _near(mu - 2 * mv, apply(u - 2 * v)) and _near(mu, 1e6 * apply(1e-6 * u))
        complaint = "M(u - 2v) is not M u - 2 M v; if that is meant, declare krylov='fgmres'"
        yield passes_if("linearity", is_linear, complaint)
    if raw.symmetric:
        yield from _symmetry(system, like)


def _symmetry(system: ReducedSystem, like: Array) -> Iterator[ProbeResult]:
    """On the range of the operator, where the residuals lie."""
    projected: Apply = system.project
    columns = np.array([projected(column) for column in np.eye(len(like), dtype=like.dtype)]).T
    matrix = columns.conj().T @ np.array([system.preconditioner(c) for c in columns.T]).T
    skew = abs(matrix - matrix.conj().T).max() / (abs(matrix).max() or 1.0)
    yield passes_if("symmetry", skew <= TOL, f"it claims symmetry, but M - Mᵀ is {skew:.0e} of M")
    values = np.linalg.eigvalsh(matrix + matrix.conj().T) / 2
    complaint = f"it claims to be definite, but M has the eigenvalue {values[0]:.2g}"
    yield passes_if("definiteness", values[0] >= -TOL * values[-1], complaint)


def _near(first: Array, second: Array) -> bool:
    return norm(first - second) <= TOL * norm(first)


def _contents(problem: Problem) -> dict[str, Array]:
    named = {"matrix": problem.matrix.toarray(), "rhs": problem.rhs}
    with suppress(Unsupported):
        named |= {"near_kernel": problem.near_kernel}
        named |= {"coordinates": problem.coordinates, "subdomains": problem.subdomains.indices}
        named |= {"coefficient": problem.coefficient, "elements": problem.elements.matrices}
        named |= {"neumann": problem.neumann.matrix.toarray()}
    return named
