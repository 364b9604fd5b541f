"""Preconditioned conjugate gradients."""

from collections.abc import Iterator

import numpy as np

from ..algebra.arrays import Apply, Array
from .steps import Breakdown, Step, Tridiagonal


def cg(
    operator: Apply, preconditioner: Apply, residual: Array, project: Apply, lanczos: Tridiagonal
) -> Iterator[Step]:
    """Saad, Iterative Methods for Sparse Linear Systems (2003), Algorithm 9.1.

    The step lengths give the Lanczos matrix (section 6.7.3): 1/α_k + β_{k-1}/α_{k-1} on the
    diagonal, and √β_k / α_k beside it.
    """
    iterate, direction = np.zeros_like(residual), np.zeros_like(residual)
    previous, alpha = np.inf, 1.0
    while True:
        preconditioned = preconditioner(residual)
        rho = float(np.vdot(residual, preconditioned).real)
        if not rho > 0:
            raise Breakdown("CG broke down: the preconditioner is not positive definite")
        beta, previous = rho / previous, rho
        direction *= beta
        direction += preconditioned
        image = operator(direction)
        curvature = float(np.vdot(direction, image).real)
        if not curvature > 0:
            raise Breakdown("CG broke down: in rounding, the operator is not positive definite")
        if lanczos.diagonal:
            lanczos.off_diagonal.append(np.sqrt(beta) / alpha)
        lanczos.diagonal.append(curvature / rho + beta / alpha)
        alpha = rho / curvature
        iterate += alpha * direction
        residual = project(-alpha * image + residual)
        yield Step(residual, iterate.copy)
