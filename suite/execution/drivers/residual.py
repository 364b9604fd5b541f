"""The independent check of an answer against the original system."""

import numpy as np

from ....reports.schema import Status
from ....solvers import Problem
from ....solvers.algebra import EPSILON, norm
from ...planning.settings import Settings
from .base import Checked, Measurement

# Rounding adds up over a few hundred iterations to a few times eps ‖|A||x|‖.
FLOOR_FACTOR = 20
# No answer passes on a floor above this, however large its x.
MAX_FLOOR = 0.05
# The true residual may exceed the recurrence's by this factor.
RESIDUAL_FACTOR = 2
# An iteration that ends within this many floors has stalled on rounding, and is not wrong.
STALL_FACTOR = 100


def check_residual(problem: Problem, measurement: Measurement, settings: Settings) -> Checked:
    """An answer passes if ‖b - A x‖ ≤ 2 tol ‖b‖ + 20 eps ‖|A||x|‖.

    Under a paper's own norm, the residual at which the recurrence stopped takes the place of
    tol ‖b‖. The floor is that of x without its part in the kernel, and is capped, so that an
    answer cannot pass by blowing up.
    """
    x, scale = measurement.x, norm(problem.rhs) or 1.0
    with np.errstate(all="ignore"):
        residual = norm(problem.rhs - problem.matrix @ x) / scale
        rounding = EPSILON * norm(abs(problem.matrix) @ abs(problem.without_kernel(x))) / scale
    floor = min(FLOOR_FACTOR * rounding, MAX_FLOOR)
    if measurement.fault:
        return Checked(Status.WRONG, measurement.fault, residual, floor)
    if measurement.failure:
        return Checked(Status.NOT_CONVERGED, measurement.failure, residual, floor)
    if not np.isfinite(x).all():
        return Checked(Status.WRONG, "the solution holds NaN or infinity", residual, floor)
    allowed = RESIDUAL_FACTOR * max(settings.tol, measurement.recurrence_residual / scale) + floor
    if residual <= allowed:
        return Checked(Status.CONVERGED, measurement.note, residual, floor)
    figures = f"a relative residual of {residual:.1e}, where the check allows {allowed:.1e}"
    rounding_explains = max(STALL_FACTOR * floor, 10 * measurement.true_residual / scale)
    if not measurement.self_reported and residual <= rounding_explains:
        return Checked(Status.NOT_CONVERGED, f"the iteration stalled at {figures}", residual, floor)
    return Checked(Status.WRONG, f"the answer has {figures}", residual, floor)
