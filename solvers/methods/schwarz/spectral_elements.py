"""Two-level Schwarz for spectral elements, with local solves by fast diagonalisation."""

from collections.abc import Sequence
from functools import reduce
from typing import Annotated, Literal

import numpy as np
import scipy.linalg as la

from ... import DenseBlocks, LobattoGrid, Preconditioner, Problem, add_up, solver, with_coarse_space
from ...algebra import Array, Sparse, lagrange, line_element, lobatto, sparse, tensor

Smoother = Annotated[
    Literal["spectral", "fe"], "blocks of A, or linear elements on the same points"
]


@solver(name="schwarz-multigrid")
def schwarz_multigrid(
    problem: Problem,
    correction: Annotated[
        Literal["hybrid", "additive"], "how the coarse solve joins the local ones"
    ] = "hybrid",
    weighted: Annotated[bool, "divide by the number of subdomains at each point"] = True,
    coarse_degree: Annotated[
        Literal["half", 1], "the polynomial degree of the coarse space"
    ] = "half",
    smoother: Smoother = "spectral",
) -> Preconditioner:
    """Schwarz on each spectral element with one more row of points, and a lower degree below it.

    The local matrices are sums of products of 1D matrices, which the eigenvectors of A S = B S Λ
    diagonalise. The additive form splits the weights W as W^½ M W^½, for CG. The hybrid form
    applies W M, or M/2^d without weights, and then the coarse solve.
    Fischer and Lottes, DD15 (2005).
    """
    grid = problem.require(LobattoGrid)
    degree, shape = grid.degree, grid.shape
    forward, values, counts = zip(*(_line(degree, count, smoother) for count in shape), strict=True)
    backward = [Sparse(transform.T) for transform in forward]
    spectrum, share = (
        reduce(np.add.outer, values[::-1]),
        1 / reduce(np.multiply.outer, counts[::-1]),
    )
    before, after = np.ones_like(share), share
    if not weighted:
        after = before / (2 ** len(shape) if correction == "hybrid" else 1)
    elif correction == "additive":
        before = after = np.sqrt(share)

    def one_level(residual: Array) -> Array:
        modes = _along_axes(forward, before * residual.reshape(share.shape))
        return np.asarray(after * _along_axes(backward, modes / spectrum)).ravel()

    lower = 1 if coarse_degree == 1 else max(degree // 2, 1)
    basis = tensor([_interpolation(lower, degree, count) for count in shape])
    return with_coarse_space(
        problem, one_level, basis, correction, symmetric=correction == "additive"
    )


def _along_axes(matrices: Sequence[Sparse], grid: Array) -> Array:
    for matrix in matrices:  # each takes the last axis, and makes it the first
        grid = (matrix @ grid.reshape(-1, grid.shape[-1]).T).reshape(-1, *grid.shape[:-1])
    return grid


def _line(degree: int, count: int, smoother: Smoother) -> tuple[Sparse, Array, Array]:
    """Along one axis: Sᵀ R of all elements, their Λ, and how many hold each point."""
    stiffness, weights = line_element(degree, 1 / count)
    mass = np.diag(weights)
    if smoother == "fe":
        gaps, links = np.diff(lobatto(degree)) / count, np.diff(np.eye(degree + 1), axis=0)
        stiffness = links.T / gaps @ links
        mass = np.diag(gaps @ abs(links) / 2)
    size = count * degree - 1
    nodes = degree * np.c_[:count] + np.arange(degree + 1) - 1
    nodes[nodes >= size] = -1
    a, b = (add_up(nodes, np.broadcast_to(m, (count, *m.shape)), size) for m in (stiffness, mass))
    spans = [
        np.arange(max(e * degree - 2, 0), min((e + 1) * degree + 1, size)) for e in range(count)
    ]
    pairs = [la.eigh(a[s][:, s].toarray(), b[s][:, s].toarray()) for s in spans]
    stacked = np.concatenate(spans)
    restriction = sparse(1.0, np.arange(len(stacked)), stacked, (len(stacked), size))
    forward = DenseBlocks(vectors.T for _, vectors in pairs).tocsr() @ restriction
    return Sparse(forward), np.concatenate([values for values, _ in pairs]), np.bincount(stacked)


def _interpolation(lower: int, degree: int, count: int) -> Sparse:
    local = lagrange(lower, lobatto(degree)[:-1])
    element, row, column = np.indices((count, *local.shape)).reshape(3, -1)
    shape = (count * degree, count * lower + 1)
    return sparse(local[row, column], element * degree + row, element * lower + column, shape)[
        1:, 1:-1
    ]
