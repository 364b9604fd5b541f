"""BDDC's coarse problem as a problem of its own, whose elements are the subdomains.

Tu, SIAM J. Sci. Comput. 29 (2007) 1759-1780; Mandel, Sousedík and Dohrmann, Computing 83 (2008)
55-85.
"""

from collections.abc import Sequence

import numpy as np
import pymetis
from scipy.sparse.csgraph import connected_components

from ..algebra.arrays import Array, Sparse, diagonal, sparse
from ..algebra.blocks import DenseBlocks
from ..problem.elements import Elements
from ..problem.problem import Problem
from ..problem.space import Space


def coarse_problem(
    problem: Problem,
    constraints: list[Array],
    numbers: Sequence[Array],
    energies: DenseBlocks,
    coarsening: int,
) -> Problem | None:
    """With about so many subdomains in each of its own; None if that leaves but one.

    Each subdomain has the constraints of these `numbers`, and this matrix of their `energies`.
    """
    groups, counts = _groups(problem, coarsening), [columns.shape[1] for columns in constraints]
    if not (groups.any() and sum(counts)):
        return None
    width = max(map(len, numbers))
    unknowns = np.full((len(numbers), width), -1)
    matrices = np.zeros((len(numbers), width, width), problem.matrix.dtype)
    for row, matrix, own, energy in zip(unknowns, matrices, numbers, energies, strict=True):
        row[: len(own)], matrix[: len(own), : len(own)] = own, energy
    elements, classes = Elements(unknowns, matrices, groups, unknowns), problem.interface.sets
    values = DenseBlocks(constraints).tocsr().T @ classes.restriction
    centres = classes.membership @ problem.coordinates / np.diff(classes.offsets)[:, None]
    return Problem(
        elements.matrix(),
        np.zeros(sum(counts)),
        symmetric=problem.symmetric,
        definite=problem.definite,
        kernel=values @ problem.kernel if problem.kernel.size else None,
        near_kernel=values @ problem.near_kernel,
        elements=elements,
        coordinates=np.repeat(centres, counts, axis=0),
        space=Space("mixed"),
    )


def _groups(problem: Problem, coarsening: int) -> Array:
    """By METIS. Each is connected through sides, so that it floats only as a whole."""
    sharers = problem.interface.sharers
    sides = diagonal(1.0 * (np.diff(sharers.indptr) == 2)) @ sharers
    links = Sparse(sides.T @ sides).tocoo()
    apart = links.row != links.col
    rows, columns, count = links.row[apart], links.col[apart], round(links.shape[0] / coarsening)
    if count < 2 or not len(rows):
        return np.zeros(links.shape[0], int)
    graph = sparse(1.0, rows, columns, links.shape)
    adjacency = pymetis.CSRAdjacency(graph.indptr.astype(np.int64), graph.indices.astype(np.int64))
    part = np.asarray(pymetis.part_graph(count, adjacency)[1])
    inside = part[rows] == part[columns]
    return np.asarray(
        connected_components(sparse(1.0, rows[inside], columns[inside], links.shape))[1]
    )
