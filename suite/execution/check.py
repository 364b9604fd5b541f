"""The independent check of an answer against the original system."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...solvers import Problem, Unsupported
from ...solvers.algebra.arrays import EPSILON, Array, norm
from ..planning.settings import Settings
from .measure import Measurement

# Rounding adds up over a few hundred iterations to a few times eps ‖|A||x|‖.
FLOOR_FACTOR = 20
# No answer passes on a floor above this, however large its x.
HIGHEST_FLOOR = 0.05
# The true residual may exceed the recurrence's by this factor.
SLACK = 2
# An iteration that ends within this many floors has met rounding, and is not mistaken.
STALL_FACTOR = 100


@dataclass(frozen=True)
class Verdict:
    """`residual` and `floor` are relative to ‖b‖."""

    status: str
    message: str
    residual: float
    floor: float


def check(problem: Problem, measurement: Measurement, settings: Settings) -> Verdict:
    """An answer passes if ‖b - A x‖ ≤ 2 tol ‖b‖ + 20 eps ‖|A||x|‖.

    Under a paper's own norm, the residual at which the recurrence stopped takes the place of
    tol ‖b‖. The floor is that of x without its part in the kernel, and is capped, so that an
    answer cannot pass by blowing up.
    """
    x, scale = measurement.x, norm(problem.rhs) or 1.0
    with np.errstate(all="ignore"):
        residual = norm(problem.rhs - problem.matrix @ x) / scale
        rounding = EPSILON * norm(abs(problem.matrix) @ abs(problem.without_kernel(x))) / scale
    floor = min(FLOOR_FACTOR * rounding, HIGHEST_FLOOR)
    if measurement.fault:
        return Verdict("wrong", measurement.fault, residual, floor)
    if measurement.failure:
        return Verdict("not-converged", measurement.failure, residual, floor)
    if not np.isfinite(x).all():
        return Verdict("wrong", "the solution holds NaN or infinity", residual, floor)
    allowed = SLACK * max(settings.tol, measurement.claimed / scale) + floor
    if residual <= allowed:
        return Verdict("converged", measurement.note, residual, floor)
    figures = f"a relative residual of {residual:.1e}, where the check allows {allowed:.1e}"
    rounding_explains = max(STALL_FACTOR * floor, 10 * measurement.explained / scale)
    if not measurement.self_reported and residual <= rounding_explains:
        return Verdict("not-converged", f"the iteration stalled at {figures}", residual, floor)
    return Verdict("wrong", f"the answer has {figures}", residual, floor)


def signature(problem: Problem) -> Array:
    """Values that change with the matrix or the load, but not with how the matrix is stored."""
    trial = np.random.default_rng(0).standard_normal(problem.matrix.shape[1])
    return np.concatenate([problem.matrix @ trial, problem.rhs])


def fingerprint(problem: Problem) -> list[float]:
    """A few figures that tell whether a case has changed, and that rounding hardly moves."""
    trial = np.cos(np.arange(problem.unknowns))
    figures = [norm(problem.matrix @ trial), norm(problem.rhs), norm(problem.rhs * trial)]
    with suppress(Unsupported):
        figures.append(norm(problem.subdomains.membership @ trial**2))
    return figures
