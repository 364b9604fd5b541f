"""Coarse spaces of least energy, made from the vertices, edges and faces."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
import scipy.linalg as la

from ... import (
    Problem,
    Range,
    SparseBlocks,
    Unsupported,
    coarse_space,
    condense,
    extend_by_zero,
    harmonic_extension,
    low_modes,
    parallel_map,
    subdomains_from,
    times_near_kernel,
)
from ...algebra import (
    Array,
    Sparse,
    diagonal,
    labels_of,
    orthonormal,
    pattern,
    shifted,
    sparse,
    unit_scale,
)

# Patches are assembled this many elements at a time, since together they cover the mesh often.
BATCH_ELEMENTS = 300_000


@coarse_space
def gdsw(problem: Problem) -> Sparse:
    """The near-kernel on each vertex, edge and face, extended with least energy.

    For a coefficient that is constant on each subdomain, κ ≤ C (1 + H/δ)(1 + log H/h)².
    Dohrmann, Klawonn and Widlund, SIAM J. Numer. Anal. 46 (2008) 2153-2168.
    """
    classes = problem.interface.sets
    local = (orthonormal(problem.near_kernel[unknowns]) for unknowns in classes)
    return harmonic_extension(problem, extend_by_zero(classes, local))


@coarse_space
def rgdsw(
    problem: Problem,
    weighting: Annotated[
        Literal["equal", "distance"], "Option 1, or the inverse distances of Option 2.2"
    ] = "distance",
) -> Sparse:
    """Reduced GDSW: functions for the coarse nodes alone, which share out the interface.

    A coarse node is a class whose subdomains are not all among those of another. Each interface
    unknown is shared by the coarse nodes that do have all of its subdomains.
    Dohrmann and Widlund, SIAM J. Sci. Comput. 39 (2017) A1466-A1488.
    """
    classes, sharers = problem.interface.sets, problem.interface.sharers
    common, owners = (sharers @ sharers.T).tocoo(), np.diff(sharers.indptr)
    below = (common.data == owners[common.row]) & (owners[common.col] > owners[common.row])
    ancestors = sparse(1.0, common.row[below], common.col[below], common.shape)
    nodes = np.flatnonzero(np.diff(ancestors.indptr) == 0)
    shares = Sparse(classes.membership.T @ (ancestors + diagonal(np.ones(len(owners))))[:, nodes])
    if weighting == "distance":
        points = problem.coordinates
        centres = (classes.membership @ points / np.diff(classes.offsets)[:, None])[nodes]
        apart = np.linalg.norm(points[labels_of(shares.indptr)] - centres[shares.indices], axis=1)
        shares.data = 1 / np.maximum(apart, 1e-12 * np.ptp(points))
    shares.data /= shares.sum(axis=1)[labels_of(shares.indptr)]
    return harmonic_extension(problem, times_near_kernel(problem, shares))


@coarse_space(needs="spd")
def agdsw(
    problem: Problem,
    threshold: Annotated[float, Range(0, strict=True), "keep the modes with λ below it"] = 0.1,
    variant: Annotated[
        Literal["stiffness", "mass"], "B is the class's block of A, or of the mass times α/h²"
    ] = "stiffness",
    slab: Annotated[int | None, Range(1), "the economic variant: layers on each side"] = None,
) -> Sparse:
    """Adaptive GDSW: `gdsw`, and on each edge and face the modes of S τ = λ B τ with small λ.

    S is the Schur complement, on the class, of the Neumann matrix of its subdomains without the
    elements at its vertices. Whatever the coefficient, κ ≤ C (1 + 1/threshold).
    Heinlein, Klawonn, Knepper and Rheinbach, DD24 (2018), and SIAM J. Sci. Comput. 41 (2019).
    """
    classes = problem.interface.sets

    def modes(unknowns: Array, schur: Array, weight: Array) -> Array:
        kernel = orthonormal(problem.near_kernel[unknowns])
        if kernel.shape[1] == len(unknowns):
            return kernel
        scale = unit_scale(weight)[:, None]
        rest = scale * la.qr(scale * weight @ kernel)[0][:, kernel.shape[1] :]
        found = low_modes(rest.T @ schur @ rest, rest.T @ weight @ rest, threshold)
        return np.hstack([kernel, rest @ found])

    blocks = classes.blocks(problem.matrix if variant == "stiffness" else _scaled_mass(problem))
    complements = _complements(problem, _patches(problem, slab))
    local = parallel_map(modes, classes, complements, blocks.dense())
    return harmonic_extension(problem, extend_by_zero(classes, local))


def _patches(problem: Problem, slab: int | None) -> Sparse:
    """The elements round each edge and face; none for a vertex."""
    interface, elements = problem.interface, problem.elements
    is_vertex = np.array([piece.kind == "vertex" for piece in interface], float)
    touching = pattern(interface.sets.membership @ elements.incidence.T)
    patches = diagonal(1 - is_vertex) @ interface.sharers @ elements.partition
    if slab:
        near = touching
        for _ in range(slab - 1):
            near = elements.grown(near)
        patches = patches.multiply(near)
    patches = patches - patches.multiply(interface.touching @ diagonal(is_vertex) @ touching)
    return pattern(patches > 0)


def _complements(problem: Problem, patches: Sparse) -> Iterator[Array]:
    classes = problem.interface.sets
    if not len(classes):
        return
    batches = np.flatnonzero(np.diff(patches.indptr[:-1] // BATCH_ELEMENTS)) + 1
    for batch in np.split(np.arange(len(classes)), batches):
        closure, neumann = problem.assemble(patches[batch])
        own = subdomains_from(classes.membership[batch])
        positions = closure.locate(own.labels, own.indices)
        keep = np.isin(np.arange(len(closure.indices)), positions)
        # Taking elements away can leave a floating piece, whose matrix is singular.
        regular = SparseBlocks(shifted(neumann.matrix), neumann.offsets)
        for schur, held in zip(condense(regular, keep)[1], own.split(positions >= 0), strict=True):
            whole = np.zeros((len(held), len(held)))
            whole[np.ix_(held, held)] = schur
            yield whole


def _scaled_mass(problem: Problem) -> Sparse:
    """The mass times α/h²."""
    elements, dim = problem.elements, problem.coordinates.shape[1]
    volume = elements.form("mass").sum(axis=(1, 2)) / problem.space.components
    cube = volume * (math.factorial(dim) if elements.vertices.shape[1] == dim + 1 else 1)
    weight = problem.coefficient / np.where(cube > 0, cube, np.inf) ** (2 / dim)
    mass = problem.assemble(pattern(np.ones((1, len(elements)))), "mass", weight)[1].matrix
    if not mass.diagonal()[problem.interface.unknowns].all():
        raise Unsupported("variant=mass needs a mass on the interface unknowns")
    return mass
