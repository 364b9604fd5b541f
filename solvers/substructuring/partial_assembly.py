"""The Schur complement on functions that are continuous in the primal constraints only."""

import numpy as np
import scipy.linalg as la

from ..algebra.arrays import Array, offsets_of, selection, unit_scale
from ..algebra.blocks import DenseBlocks
from ..algebra.coarse import generalized_inverse
from ..algebra.local import Factorization
from .substructures import Substructures


class PartiallyAssembledInverse:
    """S̃⁻¹ = T + Φ (Ψᵀ S Φ)⁻¹ Ψᵀ on the torn interface, shared by BDDC and FETI-DP.

    T solves each subdomain's Neumann problem with its constraints at zero. The columns of Φ have
    least energy with one constraint at 1, and Ψ is the same for Sᵀ. All four are the blocks of the
    inverse of [S_i C_iᵀ; C_i 0]. Dohrmann, SIAM J. Sci. Comput. 25 (2003) 246-258.
    """

    def __init__(self, parts: Substructures, constraints: list[Array]) -> None:
        first = offsets_of([columns.shape[1] for columns in constraints])
        self.coarse_size = int(first[-1])
        rows: list[list[Array]] = [[np.zeros((0, len(block)))] for block in parts.schur]
        numbers = [[np.zeros(0, int)] for _ in parts.schur]
        for number, (piece, columns) in enumerate(
            zip(parts.problem.interface, constraints, strict=True)
        ):
            for subdomain, where in zip(piece.subdomains, parts.class_copies[number], strict=True):
                local = np.zeros((columns.shape[1], len(parts.schur[subdomain])), columns.dtype)
                local[:, where - parts.copies.offsets[subdomain]] = columns.T
                rows[subdomain].append(local)
                numbers[subdomain].append(np.arange(first[number], first[number + 1]))
        solved = list(map(constrained_inverse, parts.schur, map(np.vstack, rows)))
        self._local, self._basis, self._test, energy = (
            DenseBlocks(blocks[k] for blocks in solved) for k in range(4)
        )
        self._scatter = selection(np.concatenate(list(map(np.hstack, numbers))), self.coarse_size)
        self._gather = self._scatter.T.tocsr()
        coarse = self._gather @ energy.tocsr() @ self._scatter
        regular = "regular" in parts.problem.traits
        self._coarse = Factorization(coarse) if regular else generalized_inverse(coarse)

    def __call__(self, load: Array) -> Array:
        coarse = self._coarse(self._gather @ (self._test @ load))
        return np.asarray(self._local @ load + self._basis @ (self._scatter @ coarse))


def constrained_inverse(schur: Array, constraints: Array) -> tuple[Array, Array, Array, Array]:
    """T, Φ, Ψᵀ and Ψᵀ S Φ of one subdomain, with both blocks scaled to size 1 first."""
    order, count = len(schur), len(constraints)
    scale = unit_scale(schur)[:, None]
    columns, triangle = la.qr(scale * constraints.T, mode="economic")
    saddle = np.block([[scale * schur * scale.T, columns], [columns.T, np.zeros((count, count))]])
    inverse, undo = np.linalg.inv(saddle), np.linalg.inv(triangle)
    return (
        scale * inverse[:order, :order] * scale.T,
        scale * inverse[:order, order:] @ undo.T,
        undo @ inverse[order:, :order] * scale.T,
        -undo @ inverse[order:, order:] @ undo.T,
    )
