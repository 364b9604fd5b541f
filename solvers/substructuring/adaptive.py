"""Constraints from local eigenproblems, which bound κ whatever the coefficient."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

import numpy as np
import scipy.linalg as la

from ..algebra.arrays import Array, Sparse, unit_scale
from ..algebra.blocks import DenseBlocks
from ..algebra.dense import DenseFactorization
from ..algebra.parallel import each
from ..errors import Unsupported
from ..plugins.parameters import Range
from .substructures import Substructures

Adaptive = Annotated[float | None, Range(1), "add a constraint for each local mode with λ above it"]
AdaptiveEdges = Annotated[float | None, Range(1), "another tolerance for the edges in 3D"]

# Relative to the diagonal. It gives the kernel of a floating subdomain a λ above any tolerance.
SHIFT = 1e-12


def adapter(
    parts: Substructures, shares: Sparse, tolerance: float | None, for_edges: float | None
) -> Callable[[list[Array]], list[Array]]:
    """A function that adds the adaptive constraints to given ones.

    On each edge and face, A v = λ S̃ v with A = Σ_m Σ_{l≠m} D_lᵀ S_m D_l. S̃ is the parallel sum of
    the subdomains' Schur complements on the class, so S̃⁻¹ is the sum of the blocks of their S_m⁻¹.
    Each v with λ above the tolerance gives the constraint A v. Kim, Chung and Wang, DD24 (2018).
    """
    if tolerance is None and for_edges is None:
        return list
    if "spd" not in parts.problem.traits:
        raise Unsupported("adaptive constraints need a symmetric and positive definite matrix")
    inverses = DenseBlocks(each(_shifted_inverse, parts.schur))

    def enriched(positions: Array, given: Array) -> Array:
        limit = tolerance if for_edges is None or len(positions) == 2 else for_edges
        if limit is None or given.shape[0] == given.shape[1]:
            return given
        minors = [parts.minor(parts.schur, row) for row in positions]
        jumps = SHIFT * np.diag(np.min([minor.diagonal() for minor in minors], axis=0))
        for number, row in enumerate(positions):
            share = shares[row][:, row].toarray()
            others = np.sum(minors[:number] + minors[number + 1 :], axis=0)
            jumps += share.T @ others @ share
        root = _square_root(jumps)
        flexibility = root.T @ sum(parts.minor(inverses, row) for row in positions) @ root
        held = np.linalg.qr(np.linalg.solve(root, given))[0]
        response = flexibility @ held
        flexibility -= response @ np.linalg.solve(held.T @ response, response.T)
        values, vectors = np.linalg.eigh(flexibility)
        return np.linalg.qr(np.hstack([given, root @ vectors[:, abs(values) > limit]]))[0]

    return partial(each, enriched, parts.class_copies)


def _shifted_inverse(schur: Array) -> Array:
    scale = unit_scale(schur)[:, None]
    identity = np.eye(len(schur))
    solve = DenseFactorization(scale * schur * scale.T + SHIFT * identity, symmetric=True)
    return np.asarray(scale * solve(identity) * scale.T)


def _square_root(matrix: Array) -> Array:
    """L with L Lᵀ = A, also if rounding has made A slightly indefinite."""
    try:
        return la.cholesky(matrix, lower=True)
    except np.linalg.LinAlgError:
        scale = unit_scale(matrix)[:, None]
        values, vectors = np.linalg.eigh(scale * matrix * scale.T)
        return np.asarray(vectors * np.sqrt(np.maximum(values, SHIFT)) / scale)
