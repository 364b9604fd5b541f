"""Polynomials on Gauss-Lobatto-Legendre points, and products of one-dimensional operators."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
import scipy.sparse as sp
from numpy.polynomial import legendre
from scipy.special import eval_legendre, roots_jacobi

from .arrays import Array, Sparse


def lobatto(degree: int) -> Array:
    """The Gauss-Lobatto-Legendre points on the interval from 0 to 1.

    Parameters
    ----------
    degree : int
        One less than their number.

    Examples
    --------
    >>> lobatto(2)
    array([0. , 0.5, 1. ])
    """
    inner = roots_jacobi(degree - 1, 1, 1)[0] if degree > 1 else np.zeros(0)
    return np.array([0, *((1 + t) / 2 for t in inner), 1])


def lagrange(degree: int, points: Array, derivative: int = 0) -> Array:
    """The Lagrange polynomials of the Gauss-Lobatto points on (0, 1), one a column.

    Parameters
    ----------
    degree : int
        Their degree.
    points : ndarray
        Where they are evaluated.
    derivative : int
        How often they are differentiated.

    Examples
    --------
    >>> lagrange(1, np.array([0.25]))
    array([[0.75, 0.25]])
    """
    coefficients = np.linalg.inv(legendre.legvander(2 * lobatto(degree) - 1, degree))
    return np.asarray(
        legendre.legval(2 * points - 1, legendre.legder(coefficients, derivative, 2))
    ).T


def line_element(degree: int, length: float) -> tuple[Array, Array]:
    """A spectral element's stiffness matrix, and the quadrature weights that are its mass.

    Parameters
    ----------
    degree : int
        Its degree.
    length : float
        Its length.

    Examples
    --------
    >>> line_element(2, 6.0)[1].round(9)
    array([1., 4., 1.])
    """
    points = lobatto(degree)
    weights = length / (degree * (degree + 1) * eval_legendre(degree, 2 * points - 1) ** 2)
    slopes = lagrange(degree, points, 1) / length
    stiffness = slopes.T * weights @ slopes
    return (stiffness + stiffness.T) / 2, weights


def tensor(factors: Sequence[Sparse]) -> Sparse:
    """The Kronecker product over the axes, with the first running fastest.

    Parameters
    ----------
    factors : sequence of csr_array
        One for each axis.

    Examples
    --------
    >>> tensor([diagonal(np.array([1.0, 2])), diagonal(np.array([1.0, 10]))]).diagonal()
    array([ 1.,  2., 10., 20.])
    """
    return reduce(lambda fast, slow: Sparse(sp.kron(slow, fast, format="csr")), factors)
