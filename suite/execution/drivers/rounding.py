"""Changing a load in its last bits, as rounding on another machine would."""

import numpy as np

from ....solvers.algebra import EPSILON, Array

# Another order of summation changes the last few bits. A local solve with κ = 1e5 changes 16,
# and so decides how soon CG meets the modes that a symmetric load hides.
BITS = (3, 16)


def perturbed(values: Array, seed: int) -> Array:
    """Each entry times 1 + δ with |δ| ≤ 2^bits eps: few bits for an even seed, many for an odd."""
    if not seed:
        return values
    size = 2 ** BITS[seed % 2] * EPSILON
    return np.asarray(values * (1 + np.random.default_rng(seed).uniform(-size, size, len(values))))
