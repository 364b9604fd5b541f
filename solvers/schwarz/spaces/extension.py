"""Extending local values to coarse functions: by zero, or with least energy."""

from collections.abc import Iterable

from ...algebra.arrays import Array, Sparse, diagonal, offsets_of
from ...algebra.blocks import DenseBlocks
from ...algebra.eigen import orthonormal
from ...algebra.local import Factorization
from ...problem.problem import Problem
from ...problem.subdomains import Subdomains


def harmonic_extension(
    problem: Problem, traces: Sparse, regions: Subdomains | None = None
) -> Sparse:
    """Keep each column outside the `regions`, and solve A u = 0 within them.

    The regions must not touch each other. By default they are the subdomains' interiors.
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


def times_near_kernel(problem: Problem, functions: Sparse) -> Sparse:
    """Each scalar function times each near-kernel vector: itself, or its rigid-body modes."""
    if "scalar" in problem.traits:
        return Sparse(diagonal(problem.near_kernel[:, 0]) @ functions)
    supports = Sparse(functions.T)
    supports.sort_indices()
    sets = Subdomains(supports.indices, supports.indptr, problem.unknowns)
    local = sets.split(supports.data[:, None] * problem.near_kernel[sets.indices])
    return extend_by_zero(sets, map(orthonormal, local))


def extend_by_zero(subdomains: Subdomains, local: Iterable[Array]) -> Sparse:
    """The columns R_iᵀ V_i of all subdomains, side by side."""
    return Sparse(subdomains.restriction.T @ DenseBlocks(local).tocsr())
