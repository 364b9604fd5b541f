"""Constraints from local eigenproblems, which bound κ whatever the coefficient."""

import warnings

import numpy as np
import scipy.linalg as la

from ..algebra.arrays import Array, Sparse, unit_scale
from ..algebra.blocks import DenseBlocks
from ..algebra.dense import DenseFactorization
from ..algebra.parallel import parallel_map
from ..errors import Notice, Unsupported
from ..meter import spread
from .substructures import Substructures

# Relative to the diagonal. It gives the kernel of a floating subdomain a λ above any tolerance.
SHIFT = 1e-12


@spread
def with_adaptive_constraints(
    parts: Substructures,
    weights: Sparse,
    constraints: list[Array],
    tolerance: float | None,
    edge_tolerance: float | None = None,
) -> list[Array]:
    """The constraints, and more from local eigenproblems, so that κ ≤ C·tolerance.

    On each edge and face, A v = λ S̃ v with A = Σ_m Σ_{l≠m} D_lᵀ S_m D_l. S̃ is the parallel sum of
    the subdomains' Schur complements on the class, so S̃⁻¹ is the sum of the blocks of their S_m⁻¹.
    Each v with λ above the tolerance gives the constraint A v. Kim, Chung and Wang, DD24 (2018).

    Parameters
    ----------
    parts : Substructures
        The torn interface.
    weights : csr_array
        D, from a scaling.
    constraints : list of ndarray
        For each class, the columns that it has already.
    tolerance, edge_tolerance : float or None
        The largest λ that is left; and another for the edges in 3D. None adds nothing.

    Examples
    --------
    >>> problem = get_case("channels")(subdomains=9, ratio=8, partition="metis")
    >>> parts, given = Substructures(problem), get_constraints("vertices")(problem)
    >>> weights = get_scaling("deluxe")(problem, parts)
    >>> more = with_adaptive_constraints(parts, weights, given, 2.0)
    >>> sum(c.shape[1] for c in more) > sum(c.shape[1] for c in given)
    True
    """
    if tolerance is None and edge_tolerance is None:
        return constraints
    if "spd" not in parts.problem.traits:
        raise Unsupported("adaptive constraints need a symmetric and positive definite matrix")
    if edge_tolerance is not None and parts.problem.coordinates.shape[1] < 3:
        warnings.warn("the adaptive tolerance for edges has no effect in 2D", Notice, stacklevel=2)
    inverses = DenseBlocks(parallel_map(_shifted_inverse, parts.schur))

    def enriched(positions: Array, given: Array) -> Array:
        limit = tolerance if edge_tolerance is None or len(positions) == 2 else edge_tolerance
        if limit is None or given.shape[0] == given.shape[1]:
            return given
        minors = [parts.minor(parts.schur, row) for row in positions]
        jumps = SHIFT * np.diag(np.min([minor.diagonal() for minor in minors], axis=0))
        for number, row in enumerate(positions):
            share = weights[row][:, row].toarray()
            others = np.sum(minors[:number] + minors[number + 1 :], axis=0)
            jumps += share.T @ others @ share
        root = _square_root(jumps)
        flexibility = root.T @ sum(parts.minor(inverses, row) for row in positions) @ root
        held = np.linalg.qr(np.linalg.solve(root, given))[0]
        response = flexibility @ held
        flexibility -= response @ np.linalg.solve(held.T @ response, response.T)
        values, vectors = np.linalg.eigh(flexibility)
        return np.linalg.qr(np.hstack([given, root @ vectors[:, abs(values) > limit]]))[0]

    return parallel_map(enriched, parts.class_copies, constraints)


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
