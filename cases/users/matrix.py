"""A user's matrix."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ...meshes.partition import graph_partition
from ...solvers import InputError, Problem, Range
from ...solvers.adapters.exchange import read_problem
from ...solvers.algebra.arrays import EPSILON, Array, Sparse, diagonal, pattern, sparse
from ...solvers.algebra.coarse import shifted
from ...solvers.algebra.local import is_positive_definite
from ...solvers.problem.subdomains import subdomains_from
from ..contract import case
from ..discretization.assembly import random_load
from ..discretization.layout import Seed
from ..readers.matrices import read_matrix

SAMPLE = Path(__file__).with_name("samples") / "network.mtx"


@case(equation=r"A\,x = b")
def matrix(
    file: Annotated[Path | None, "Matrix Market, .npz or an exported folder; else a sample"] = None,
    rhs: Annotated[Path | None, "Matrix Market, .npy or a column of numbers; else random"] = None,
    subdomains: Annotated[int, Range(1), "by METIS, unless the folder has its own"] = 8,
    definite: Annotated[bool | None, "if not given, a Cholesky factorisation finds out"] = None,
    seed: Seed = 0,
) -> Problem:
    """Your own linear system.

    A x = b. An exported folder gives all that its case had. A bare matrix is partitioned by its
    graph, and the overlap grows in that graph; methods that need Neumann matrices or coordinates
    are `unsupported`. Symmetry, and a constant kernel, are found from the entries.
    """
    file = file or SAMPLE
    if file.is_dir():
        problem = read_problem(file, read_matrix)
        return problem if rhs is None else problem.with_rhs(_load(rhs, problem.unknowns))
    given: Any = read_matrix(file)
    if given.ndim != 2 or given.shape[0] != given.shape[1]:
        raise InputError(f"{file} must be square, and has the shape {given.shape}")
    a, size = Sparse(1.0 * given), given.shape[0]
    if not np.isfinite(a.data).all():
        raise InputError(f"{file} holds a value that is not finite")
    weight = abs(a).sum(axis=1)
    if not weight.all():
        raise InputError(f"{file} is singular: its row {weight.argmin() + 1} is empty")
    symmetric = bool((abs(a - a.T).sum(axis=1) <= 100 * EPSILON * weight).all())
    is_floating = symmetric and (abs(a.sum(axis=1)) <= 1e-12 * weight).all()
    if definite is None:
        hermitian = Sparse((a + a.conj().T) / 2)
        if np.iscomplexobj(hermitian.data):
            hermitian = Sparse(
                sp.kron(np.eye(2), hermitian.real)
                + sp.kron(np.array([[0.0, -1], [1, 0]]), hermitian.imag)
            )
        definite = is_positive_definite(shifted(hermitian))
    graph = pattern(Sparse(abs(a) + abs(a.T) - diagonal(2 * abs(a.diagonal())) > 0))
    bodies, body = connected_components(graph, directed=False)
    if is_floating and bodies > 1:
        raise InputError(
            f"{file} is singular, with {bodies} separate floating parts; the limit is 1"
        )
    problem = Problem(
        a,
        random_load(size, seed) if rhs is None else _load(rhs, size),
        symmetric=symmetric,
        definite=definite,
        kernel=np.ones(size) if is_floating else None,
    )
    # A chain through the separate bodies, such as Dirichlet rows, lets them share parts.
    first = np.unique(body, return_index=True)[1]
    chain = sparse(1.0, first[:-1], first[1:], graph.shape)
    parts = graph_partition(pattern(graph + chain + chain.T), min(subdomains, size))
    members = sparse(1.0, parts, np.arange(size), (parts.max() + 1, size))
    return problem.with_rhs(problem.without_kernel(problem.rhs)).with_subdomains(
        subdomains_from(members), None
    )


def _load(path: Path, size: int) -> Array:
    given = read_matrix(path)
    values = np.ravel(given if isinstance(given, np.ndarray) else given.toarray())
    if len(values) != size or not np.isfinite(values).all():
        raise InputError(f"{path} has {len(values)} values, and needs {size} finite ones")
    return values
