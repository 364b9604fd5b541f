"""The driver for A x = b, and for sequences of such systems."""

from contextlib import suppress
from dataclasses import replace
from typing import Self

import numpy as np

from ....reports.schema import CaseFacts
from ....solvers import Problem, Solver, Unsupported
from ....solvers.algebra import Array, norm
from ...planning.settings import Settings
from .base import Checked, Driver, Measurement
from .bench import Bench
from .residual import check_residual
from .rounding import perturbed
from .sequence import measure_sequence


class LinearDriver(Driver[Problem], kind=Problem.kind):
    def measure(self, solver: Solver, settings: Settings) -> Measurement:
        self._bench = Bench(solver, settings)
        return self._bench.with_costs(measure_sequence(self.problem, self._bench, settings))

    def slowest_mode(self) -> tuple[complex, Array] | None:
        return self._bench.slowest_mode()

    def check(self, measurement: Measurement, settings: Settings) -> Checked:
        return check_residual(self.problem, measurement, settings)

    def signature(self) -> Array:
        """They do not change with how the matrix is stored."""
        trial = np.random.default_rng(0).standard_normal(self.problem.matrix.shape[1])
        return np.concatenate([self.problem.matrix @ trial, self.problem.rhs])

    def perturbed(self, seed: int) -> Self:
        """In a sequence, the later loads follow from this one's solution."""
        return type(self)(self.problem.with_rhs(perturbed(self.problem.rhs, seed)))

    def facts(self) -> CaseFacts:
        """Asking for the subdomains also assembles their matrices, once for all the runs."""
        problem, trial, count = self.problem, np.cos(np.arange(self.problem.unknowns)), None
        figures = [norm(problem.matrix @ trial), norm(problem.rhs), norm(problem.rhs * trial)]
        with suppress(Unsupported):
            count = len(problem.subdomains)
            figures.append(norm(problem.subdomains.membership @ trial**2))
        return replace(super().facts(), subdomains=count, case_fingerprint=figures)
