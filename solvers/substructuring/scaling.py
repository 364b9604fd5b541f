"""The weights with which the copies of an interface unknown are averaged."""

from functools import partial
from itertools import chain
from typing import Annotated, Literal

import numpy as np

from ..algebra.arrays import Apply, Array, Sparse, diagonal, unit_scale
from ..algebra.blocks import DenseBlocks
from ..algebra.dense import DenseFactorization
from ..algebra.parallel import each
from .substructures import Substructures

Scaling = Annotated[
    Literal["multiplicity", "stiffness", "deluxe"], "the weights of the average on the interface"
]


def weights(parts: Substructures, scaling: Scaling) -> Sparse:
    """D = diag(D_i) on the torn interface, with Σ R_iᵀ D_i R_i = I.

    multiplicity: equal shares.
    stiffness: shares in proportion to the diagonals of the Neumann matrices.
    deluxe: D_i = (Σ_j S_j)⁻¹ S_i with the blocks of the Schur complements on each class;
    Beirão da Veiga, Pavarino, Scacchi, Widlund and Zampini, SIAM J. Sci. Comput. 36 (2014).
    """
    copies = parts.copies
    if scaling == "deluxe" and copies.unknowns:
        order = np.concatenate([positions.ravel() for positions in parts.class_copies])
        shares = each(partial(deluxe, parts), parts.class_copies)
        rows = DenseBlocks(chain.from_iterable(shares)).tocsr()[np.argsort(order)]
        return Sparse((rows.data, order.astype(rows.indices.dtype)[rows.indices], rows.indptr))
    if scaling == "stiffness":
        return diagonal(copies.normalized(abs(parts.problem.neumann.matrix.diagonal()[parts.torn])))
    return diagonal(copies.normalized(np.ones(len(copies.indices))))


def deluxe(parts: Substructures, positions: Array) -> Array:
    """The deluxe weight of each subdomain on the class with these stacked positions."""
    minors = np.array([parts.minor(parts.schur, row) for row in positions])
    identity = np.eye(positions.shape[1])
    minors *= 1 + 1e-14 * identity  # the sum is singular if the class is all of a floating whole
    total = minors.sum(axis=0)
    scale = unit_scale(total)[:, None]
    solve = DenseFactorization(scale * total * scale.T, parts.problem.symmetric)
    # At high contrast the solve loses digits, which the partition of unity must not.
    stiffest = (abs(minors.diagonal(axis1=1, axis2=2)) @ scale**2).argmax()
    for k, minor in enumerate(minors):
        minor[:] = 0 if k == stiffest else scale * solve(scale * minor)
    minors[stiffest] = identity - minors.sum(axis=0)
    return minors


def averaged(parts: Substructures, shares: Sparse, solve: Apply) -> Apply:
    """Rᵀ D `solve` Dᵀ R: share a residual out, solve on the torn interface, and average."""
    return lambda residual: (
        parts.gather @ (shares @ solve(shares.T @ residual[parts.copies.indices]))
    )
