"""The weight in the mass of local eigenproblems."""

import numpy as np

from ..algebra.arrays import Array, Sparse, labels_of, pattern
from ..meter import spread
from ..problem.problem import Problem


@spread
def gradient_weight(problem: Problem, functions: Sparse) -> Array:
    """The mean of α Σ_j |∇χ_j|² on each element, for the columns χ_j.

    At a Dirichlet node each takes its mean over the element's other nodes.

    Parameters
    ----------
    problem : Problem
        A scalar one with a mass form.
    functions : csr_array
        The χ_j, with a row for each unknown.

    Examples
    --------
    >>> problem = get_case("poisson")(ratio=2)
    >>> print(gradient_weight(problem, Sparse(problem.coordinates)).max().round(9))
    2.0
    """
    elements = problem.elements
    pairs = pattern(elements.incidence @ abs(functions))
    element = labels_of(pairs.indptr)
    unknowns = elements.unknowns[element]
    present = unknowns >= 0
    columns = np.repeat(pairs.indices, unknowns.shape[1])
    values = present * functions[np.maximum(unknowns, 0).ravel(), columns].reshape(present.shape)
    values = present * (values - (values.sum(axis=1) / present.sum(axis=1))[:, None])
    energy = np.einsum("ei,eij,ej->e", values, elements.matrices[element], values)
    volume = elements.form("mass").sum(axis=(1, 2))
    total = np.bincount(element, energy, len(elements))
    # An element that only couples others, as across a fracture, has no volume.
    return np.asarray(np.divide(total, volume, out=np.zeros_like(total), where=volume > 0))
