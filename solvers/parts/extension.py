"""Extending local values to coarse functions: by zero, or with least energy."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..algebra.arrays import Array, Sparse, diagonal, offsets_of, pattern, sparse
from ..algebra.blocks import DenseBlocks
from ..algebra.eigen import orthonormal
from ..algebra.local import Factorization
from ..meter import spread
from ..problem.overlap import Overlap
from ..problem.problem import Problem
from ..problem.subdomains import Subdomains, subdomains_from


@spread
def harmonic_extension(
    problem: Problem, traces: Sparse, regions: Subdomains | None = None
) -> Sparse:
    """Keep each column outside the `regions`, and solve A u = 0 within them.

    The regions must not touch each other. By default they are the subdomains' interiors.

    Parameters
    ----------
    problem : Problem
        The problem.
    traces : csr_array
        The columns, with a row for each unknown.
    regions : Subdomains, optional
        Where they are replaced.

    Examples
    --------
    >>> problem = get_case("poisson")(subdomains=(2, 1), ratio=2)
    >>> harmonic_extension(problem, Sparse(np.ones((3, 1)))).toarray().T.round(9)
    array([[0.4, 1. , 0.4]])
    """
    if not traces.shape[1]:
        return traces
    if regions is None:
        subdomains = problem.subdomains
        inner = subdomains.multiplicity[subdomains.indices] == 1
        offsets = offsets_of(inner)[subdomains.offsets]
        regions = Subdomains(subdomains.indices[inner], offsets, problem.unknowns)
    traces = Sparse(diagonal(1.0 - regions.multiplicity) @ traces)
    solve = Factorization(regions.blocks(problem.matrix))
    inside = solve.solve_sparse(problem.matrix[regions.indices] @ traces)
    return Sparse(traces - regions.restriction.T @ inside)


@spread
def times_near_kernel(problem: Problem, functions: Sparse) -> Sparse:
    """Each scalar function times each near-kernel vector: itself, or its rigid-body modes.

    Parameters
    ----------
    problem : Problem
        It gives the near-kernel.
    functions : csr_array
        Columns with a row for each unknown.

    Examples
    --------
    >>> problem = get_case("elasticity")(ratio=2)
    >>> times_near_kernel(problem, Sparse(np.ones((problem.unknowns, 1)))).shape[1]
    3
    """
    if problem.near_kernel.shape[1] == 1:
        return Sparse(diagonal(problem.near_kernel[:, 0]) @ functions)
    supports = Sparse(functions.T)
    supports.sort_indices()
    sets = Subdomains(supports.indices, supports.indptr, problem.unknowns)
    local = sets.split(supports.data[:, None] * problem.near_kernel[sets.indices])
    return extend_by_zero(sets, map(orthonormal, local))


@spread
def extend_by_zero(subdomains: Subdomains, local: Iterable[Array]) -> Sparse:
    """The columns R_iᵀ V_i of all subdomains, side by side.

    Parameters
    ----------
    subdomains : Subdomains
        The sets.
    local : iterable of ndarray
        V_i, with a row for each unknown of its set.

    Examples
    --------
    >>> sets = Subdomains(np.array([0, 1, 1, 2]), np.array([0, 2, 4]), 3)
    >>> extend_by_zero(sets, [np.ones((2, 1))] * 2).toarray().T
    array([[1., 1., 0.],
           [0., 1., 1.]])
    """
    return Sparse(subdomains.restriction.T @ DenseBlocks(local).tocsr())


@spread
def rims_and_regions(problem: Problem, subdomains: Overlap) -> tuple[Subdomains, Subdomains]:
    """The unknowns just outside each subdomain, and the connected regions between all of these.

    Parameters
    ----------
    problem : Problem
        Its matrix says which unknowns are neighbours.
    subdomains : Overlap
        The overlapping subdomains.

    Examples
    --------
    >>> problem = get_case("poisson")(subdomains=(2, 1), ratio=4)
    >>> [len(sets) for sets in rims_and_regions(problem, problem.overlapping(1))]
    [2, 3]
    """
    links, inside = pattern(problem.matrix), subdomains.membership
    rims = subdomains_from(Sparse(pattern(inside @ links) - inside > 0))
    rest = np.flatnonzero(rims.multiplicity == 0)
    count, label = connected_components(links[rest][:, rest], directed=False)
    return rims, subdomains_from(sparse(1.0, label, rest, (count, problem.unknowns)))
