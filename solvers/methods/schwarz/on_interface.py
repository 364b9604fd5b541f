"""Overlapping Schwarz as a preconditioner for the interface problem."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
import scipy.sparse as sp

from ... import (
    Problem,
    Range,
    ReducedSystem,
    Subdomains,
    Substructures,
    local_solves,
    solver,
    subdomains_from,
    with_coarse_space,
)
from ...algebra import Array, Sparse, diagonal, pattern
from ..coarse_spaces.gdsw import rgdsw
from .classical import Coarse

Local = Annotated[
    Literal["subdomain", "layer", "face"], "grown from a subdomain, its interface, or a closed face"
]


@solver(name="interface-schwarz", needs="definite")
def interface_schwarz(
    problem: Problem,
    overlap: Annotated[int, Range(1), "1 is the starting set itself; each more adds a layer"] = 1,
    coarse: Coarse = rgdsw,
    local: Local = "subdomain",
) -> ReducedSystem:
    """Additive Schwarz on the interface: R_Γ M R_Γᵀ preconditions the Schur complement.

    The residual stays zero inside the subdomains, so the local spaces need only cover the
    interface. Widlund and Dohrmann, DD24 (2018).
    """
    parts = Substructures(problem)
    one_level = local_solves(problem, _local_spaces(problem, local, overlap))
    basis = coarse(problem, problem.overlapping(overlap))
    whole = with_coarse_space(problem, one_level, basis, "additive", symmetric=True)

    def apply(residual: Array) -> Array:
        extended = np.zeros(problem.unknowns, residual.dtype)
        extended[parts.interface] = residual
        return np.asarray(whole(extended)[parts.interface])

    return parts.system(replace(whole, apply=apply))


def _local_spaces(problem: Problem, local: Local, overlap: int) -> Subdomains:
    members = problem.subdomains.membership
    if local == "layer":
        members = Sparse(members @ diagonal(1.0 * (problem.subdomains.multiplicity > 1)))
    elif local == "face":
        sharers = problem.interface.sharers
        # Where subdomains are one element wide, a class may lie on no face of its own.
        pairs = sharers[np.diff(sharers.indptr) == 2]
        faces = pattern(pairs @ members > 1.5)
        missed = problem.interface.sets.membership @ (faces.sum(axis=0) == 0) > 0
        members = Sparse(sp.vstack([faces, problem.interface.sets.membership[missed]]))
    for _ in range(overlap - 1):
        members = pattern(members @ problem.elements.incidence.T @ problem.elements.incidence)
    return subdomains_from(members)
