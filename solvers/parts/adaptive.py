"""Constraints from local eigenproblems, which bound κ whatever the coefficient."""

import warnings
from itertools import chain, islice

import numpy as np

from ..algebra.arrays import Array, Sparse, offsets_of, unit_scale
from ..algebra.dense import inverse_root
from ..algebra.parallel import parallel_map
from ..errors import Notice, Unsupported
from ..meter import spread
from ..problem.subdomains import Subdomains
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
    if not constraints:
        return constraints
    flexibilities, shares = _flexibilities(parts), _blocks_on_classes(parts, weights)

    def enriched(minors: Array, given: Array, own: list[Array], inverse: Array) -> Array:
        limit = tolerance if edge_tolerance is None or len(minors) == 2 else edge_tolerance
        if limit is None or given.shape[0] == given.shape[1]:
            return given
        jumps = SHIFT * np.diag(minors.diagonal(axis1=1, axis2=2).min(axis=0))
        for number, share in enumerate(own):
            jumps += share.T @ np.delete(minors, number, axis=0).sum(axis=0) @ share
        root = _square_root(jumps)
        flexibility = root.T @ inverse @ root
        if given.size:
            held = np.linalg.qr(np.linalg.solve(root, given))[0]
            response = flexibility @ held
            flexibility -= response @ np.linalg.solve(held.T @ response, response.T)
        values, vectors = np.linalg.eigh(flexibility)
        return np.linalg.qr(np.hstack([given, root @ vectors[:, abs(values) > limit]]))[0]

    return parallel_map(enriched, parts.minors(), constraints, shares, flexibilities)


def _blocks_on_classes(parts: Substructures, weights: Sparse) -> list[list[Array]]:
    """For each class, the block of each of its subdomains."""
    rows = list(chain.from_iterable(parts.class_copies))
    sets = Subdomains(np.concatenate(rows), offsets_of(list(map(len, rows))), weights.shape[0])
    blocks = iter(sets.blocks(weights).dense())
    return [list(islice(blocks, len(positions))) for positions in parts.class_copies]


def _flexibilities(parts: Substructures) -> list[Array]:
    """For each class, the sum of the blocks of its subdomains' S_m⁻¹."""
    places: list[dict[int, Array]] = [{} for _ in parts.schur]
    for number, piece in enumerate(parts.problem.interface):
        for subdomain, row in zip(piece.subdomains, parts.class_copies[number], strict=True):
            places[subdomain][number] = row - parts.copies.offsets[subdomain]
    totals = [np.zeros((positions.shape[1],) * 2) for positions in parts.class_copies]
    for blocks in parallel_map(_inverse_blocks, parts.schur, places):
        for number, block in blocks.items():
            totals[number] += block
    return totals


def _inverse_blocks(schur: Array, places: dict[int, Array]) -> dict[int, Array]:
    def shifted() -> Array:
        matrix = schur.copy()
        matrix.flat[:: len(matrix) + 1] += SHIFT / unit_scale(schur) ** 2
        return matrix

    if (root := inverse_root(shifted())) is None:
        scale = unit_scale(schur)[:, None]
        inverse = scale * np.linalg.inv(scale * shifted() * scale.T) * scale.T
        return {number: inverse[np.ix_(own, own)] for number, own in places.items()}
    rows = {number: root[own, own.min() :] for number, own in places.items()}
    return {number: own @ own.T for number, own in rows.items()}


def _square_root(matrix: Array) -> Array:
    """L with L Lᵀ = A, also if rounding has made A slightly indefinite."""
    try:
        return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        scale = unit_scale(matrix)[:, None]
        values, vectors = np.linalg.eigh(scale * matrix * scale.T)
        return np.asarray(vectors * np.sqrt(np.maximum(values, SHIFT)) / scale)
