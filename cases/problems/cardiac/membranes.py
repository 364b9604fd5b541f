"""Membrane models. Potentials are in mV, times in ms, and currents in µA/cm² at 1 µF/cm²."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ....solvers.algebra import Array


class Membrane(Protocol):
    """The cells at all points. They count as activated once they pass `threshold`."""

    rest: float
    peak: float
    threshold: float

    def current(self, v: Array, step: float) -> Array:
        """Advance the state by `step` at these potentials, and give the ionic current."""
        ...


@dataclass
class RogersMcCulloch:
    """I = G u (1 - u/u_th)(1 - u/u_p) + η₁ u w and w' = η₂ (u/u_p - w), for u = v - rest.

    With η₁ = 0 it is the cubic, whose front has the speed (u_p - 2 u_th) √(D G / (2 u_th u_p)).
    Rogers and McCulloch, IEEE Trans. Biomed. Eng. 41 (1994) 743-757, with the constants of
    Colli Franzone and Pavarino, Math. Models Methods Appl. Sci. 14 (2004) 883-911.
    """

    eta1: float = 4.4
    rest: float = -85.0
    peak: float = 15.0
    threshold: float = -35.0
    recovery: Array | float = 0.0

    def current(self, v: Array, step: float) -> Array:
        u = v - self.rest
        self.recovery = (self.recovery + step * 0.012 * u / 100) / (1 + step * 0.012)
        return np.asarray(1.5 * u * (1 - u / 13) * (1 - u / 100) + self.eta1 * u * self.recovery)
