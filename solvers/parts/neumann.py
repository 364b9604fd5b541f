"""Local Neumann solves, and the local vectors from which coarse spaces are made."""

import numpy as np

from ..algebra.arrays import Array, Sparse, diagonal
from ..algebra.blocks import DenseBlocks, SparseBlocks
from ..algebra.local import Factorization
from ..algebra.parallel import parallel_map
from ..meter import spread
from .partial_assembly import ConstrainedSolve
from .substructures import Substructures


@spread
def pseudo_inverses(parts: Substructures) -> DenseBlocks:
    """The Moore-Penrose inverse of each S_i, from its known kernel and not from a guessed rank.

    Parameters
    ----------
    parts : Substructures
        They have the S_i.

    Examples
    --------
    >>> parts = Substructures(get_case("poisson")(subdomains=9, ratio=2))
    >>> np.allclose(pseudo_inverses(parts)[4], np.linalg.pinv(parts.schur[4], 1e-10))
    True
    """

    def inverse(schur: Array, kernel: Array) -> Array:
        solve = ConstrainedSolve(schur, kernel.T * abs(schur.diagonal()), parts.problem.symmetric)
        regular = solve(np.eye(len(schur)))
        regular -= kernel @ (kernel.T @ regular)
        return np.asarray(regular - (regular @ kernel) @ kernel.T)

    return DenseBlocks(parallel_map(inverse, parts.schur, parts.kernels))


@spread
def adjoint_responses(parts: Substructures, *, interior_only: bool = False) -> DenseBlocks:
    """The traces of φ_i, where a_i(v, φ_i) = ∫ v for all v: Toselli's Definition 3.1.

    As a subdomain comes to float, φ_i tends to its kernel, which then takes its place.

    Parameters
    ----------
    parts : Substructures
        Of a problem with a mass form.
    interior_only : bool
        Whether to leave out the subdomains that touch a Dirichlet boundary.

    Examples
    --------
    >>> adjoint_responses(Substructures(get_case("advection")(ratio=2))).tocsr().shape[1]
    16
    """
    problem = parts.problem
    subdomains, mass = problem.assemble(problem.elements.partition, "mass")
    floating = np.array([kernel.shape[1] > 0 for kernel in problem.local_kernels])
    matrix = problem.neumann.matrix
    regular = matrix.T + diagonal(floating[subdomains.labels] * matrix.diagonal())
    solve = Factorization(SparseBlocks(Sparse(regular), subdomains.offsets))
    responses = subdomains.split(solve(mass.matrix @ problem.near_kernel[subdomains.indices]))
    if interior_only:
        held = problem.elements.partition @ np.sum(problem.elements.unknowns < 0, axis=1)
        responses = [
            phi[:, :0] if count else phi for phi, count in zip(responses, held, strict=True)
        ]
    pairs = zip(problem.local_kernels, responses, strict=True)
    return parts.traces(kernel if kernel.shape[1] else response for kernel, response in pairs)
