"""Polynomials and quadrature on the triangle (0, 0), (1, 0), (0, 1).

Points are given by their three barycentric coordinates, of which the last two are x and y.
"""

import numpy as np
from scipy.special import eval_jacobi, roots_jacobi

from ....solvers.algebra import Array


def dubiner(degree: int, points: Array) -> tuple[Array, Array, Array]:
    """The orthonormal polynomials of Koornwinder and Dubiner, with their x and y derivatives.

    ψ_ij = c P_i(a) (1 - y)^i P_j^(2i+1, 0)(b), with a = 2x/(1 - y) - 1 and b = 2y - 1. Each result
    has a row for each point and a column for each i + j ≤ degree.
    """
    i, j = np.nonzero(np.add.outer(range(degree + 1), range(degree + 1)) <= degree)
    x, y = points[:, 1:2], points[:, 2:3]
    a, b = 2 * x / np.where(y < 1, 1 - y, 1) - 1, 2 * y - 1

    def jacobi(n: Array, alpha: Array | int, t: Array) -> tuple[Array, Array]:
        slope = (n > 0) * (n + alpha + 1) / 2 * eval_jacobi(np.maximum(n - 1, 0), alpha + 1, 1, t)
        return eval_jacobi(n, alpha, 0, t), slope

    (f, df), (g, dg) = jacobi(i, 0, a), jacobi(j, 2 * i + 1, b)
    scale = np.sqrt(2 * (2 * i + 1) * (i + j + 1))
    power, lower = scale * (1 - y) ** i, scale * (1 - y) ** np.maximum(i - 1, 0)
    return (
        f * g * power,
        2 * df * g * lower,
        (df * (1 + a) - i * f) * g * lower + 2 * f * dg * power,
    )


def quadrature(order: int) -> tuple[Array, Array]:
    """Points and weights that are exact up to `order`: Gauss rules on a collapsed square."""
    (a, wa), (b, wb) = (roots_jacobi(order // 2 + 1, alpha, 0) for alpha in (0, 1))
    x, y = np.outer(1 + a, 1 - b).ravel() / 4, np.tile(1 + b, len(a)) / 2
    return np.column_stack([1 - x - y, x, y]), np.outer(wa, wb).ravel() / 8


def boundary_nodes(along: Array) -> Array:
    """The corners, then these inner points on the side from each corner to the next."""
    side = np.column_stack([1 - along, along, 0 * along])
    return np.vstack([np.eye(3), *(np.roll(side, shift, axis=1) for shift in range(3))])
