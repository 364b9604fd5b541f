"""The method as a plain iteration."""

from collections.abc import Iterator

import numpy as np

from ..algebra.arrays import Apply, Array
from .steps import Step


def fixed_point(
    operator: Apply, preconditioner: Apply, residual: Array, project: Apply
) -> Iterator[Step]:
    """x ← x + M (b - A x), which converges if the spectral radius of I - M A is below 1."""
    iterate = np.zeros_like(residual)
    while True:
        correction = preconditioner(residual)
        iterate += correction
        residual = project(residual - operator(correction))
        yield Step(residual, iterate.copy)
