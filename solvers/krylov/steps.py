"""What an iteration hands to its driver."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from ..algebra.arrays import Array


class Breakdown(Exception):
    """The iteration cannot take another step."""


@dataclass(frozen=True)
class Step:
    """The recurrence's residual, and the iterate on request. Both hold until the next step."""

    residual: Array
    iterate: Callable[[], Array]


@dataclass
class Tridiagonal:
    """The Lanczos matrix of M A, whose eigenvalues (Ritz values) approach those of M A."""

    diagonal: list[float] = field(default_factory=list)
    off_diagonal: list[float] = field(default_factory=list)

    def ritz_values(self) -> Array:
        order = len(self.diagonal)
        if order == 0:
            return np.zeros(0)
        return eigvalsh_tridiagonal(self.diagonal, self.off_diagonal[: order - 1])
