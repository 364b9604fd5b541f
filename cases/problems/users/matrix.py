"""A user's matrix."""

import warnings
from pathlib import Path
from typing import Annotated

import numpy as np
from scipy.sparse.csgraph import connected_components

from ....meshes import graph_partition
from ....solvers import (
    InputError,
    Notice,
    Problem,
    Range,
    Space,
    UsedIf,
    read_problem,
    subdomains_from,
)
from ....solvers.algebra import (
    EPSILON,
    Array,
    Sparse,
    diagonal,
    is_semidefinite,
    pattern,
    sparse,
)
from ... import case, random_load
from ..readers.matrices import read_matrix

SAMPLE = Path(__file__).with_name("samples") / "network.mtx"


@case(equation=r"A\,x = b")
def matrix(
    file: Annotated[Path | None, "Matrix Market, .npz or an exported folder; else a sample"] = None,
    rhs: Annotated[Path | None, "Matrix Market, .npy or a column of numbers; else random"] = None,
    subdomains: Annotated[
        int, Range(1), "the number of subdomains, by METIS; a folder has its own"
    ] = 8,
    definite: Annotated[
        bool | None, "whether it is definite; if not given, a Cholesky factorisation finds out"
    ] = None,
    seed: Annotated[int, Range(0), UsedIf(rhs=None), "seed of the random load"] = 0,
) -> Problem:
    """Your own linear system.

    A x = b

    An exported folder gives all that its case had. A bare matrix is partitioned by its graph, and
    the overlap grows in that graph; methods that need Neumann matrices or coordinates are
    `unsupported`. Symmetry, and a constant kernel, are found from the entries.
    """
    file = file or SAMPLE
    if file.is_dir():
        for name, is_set in {
            "subdomains": subdomains != 8,
            "definite": definite is not None,
            "seed": seed,
        }.items():
            if is_set:
                warnings.warn(f"matrix: {name} has no effect with a folder", Notice, stacklevel=2)
        problem = read_problem(file, read_matrix)
        return problem if rhs is None else problem.with_rhs(_load(rhs, problem.unknowns))
    given = read_matrix(file)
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
        definite = is_semidefinite(a)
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
        space=Space(),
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
