"""Polynomials on Gauss-Lobatto-Legendre points, and products of one-dimensional operators."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
import scipy.sparse as sp
from numpy.polynomial import legendre
from scipy.special import eval_legendre, roots_jacobi

from .arrays import Array, Sparse


def lobatto(degree: int) -> Array:
    """The points on the interval from 0 to 1."""
    inner = roots_jacobi(degree - 1, 1, 1)[0] if degree > 1 else np.zeros(0)
    return np.array([0, *((1 + t) / 2 for t in inner), 1])


def lagrange(degree: int, points: Array, derivative: int = 0) -> Array:
    """The Lagrange polynomials, one a column, at points of that interval."""
    coefficients = np.linalg.inv(legendre.legvander(2 * lobatto(degree) - 1, degree))
    return np.asarray(
        legendre.legval(2 * points - 1, legendre.legder(coefficients, derivative, 2))
    ).T


def line_element(degree: int, length: float) -> tuple[Array, Array]:
    """The stiffness matrix, and the quadrature weights that are its diagonal mass."""
    points = lobatto(degree)
    weights = length / (degree * (degree + 1) * eval_legendre(degree, 2 * points - 1) ** 2)
    slopes = lagrange(degree, points, 1) / length
    stiffness = slopes.T * weights @ slopes
    return (stiffness + stiffness.T) / 2, weights


def tensor(factors: Sequence[Sparse]) -> Sparse:
    """The product over the axes, with the first running fastest."""
    return reduce(lambda fast, slow: Sparse(sp.kron(slow, fast, format="csr")), factors)
