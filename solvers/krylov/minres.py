"""Preconditioned MINRES."""

from collections.abc import Iterator

import numpy as np

from ..algebra.arrays import Apply, Array
from .lanczos import lanczos_vectors
from .steps import Breakdown, Step, Tridiagonal


def minres(
    operator: Apply, preconditioner: Apply, residual: Array, project: Apply, lanczos: Tridiagonal
) -> Iterator[Step]:
    """Paige and Saunders, SIAM J. Numer. Anal. 12 (1975): QR of the Lanczos matrix by rotations.

    Each search direction carries its image under A along, which updates the plain residual.
    """
    iterate = np.zeros_like(residual)
    directions = older = np.zeros((2, len(residual)))
    cosine, sine, older_cosine, older_sine = 1.0, 0.0, 1.0, 0.0
    remaining = None
    for basis, image, beta in lanczos_vectors(operator, preconditioner, residual, project, lanczos):
        remaining = beta if remaining is None else remaining
        alpha, below = lanczos.diagonal[-1], lanczos.off_diagonal[-1]
        far = older_sine * beta
        near = sine * alpha + older_cosine * cosine * beta
        pivot = cosine * alpha - older_cosine * sine * beta
        length = float(np.hypot(pivot, below))
        if length == 0:
            raise Breakdown("MINRES broke down: the operator is singular")
        older_cosine, older_sine, cosine, sine = cosine, sine, pivot / length, below / length
        newest = (np.stack([basis, image]) - near * directions - far * older) / length
        older, directions = directions, newest
        iterate += cosine * remaining * directions[0]
        residual = project(residual - cosine * remaining * directions[1])
        remaining *= -sine
        yield Step(residual, iterate.copy)
