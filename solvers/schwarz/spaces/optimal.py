"""The coarse space that makes additive Schwarz a direct solver, and its approximation."""

from typing import Annotated

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ...algebra.arrays import Sparse, diagonal, pattern, selection, sparse
from ...algebra.eigen import low_modes
from ...algebra.local import Factorization
from ...plugins.decorators import coarse_space
from ...plugins.parameters import Range
from ...problem.overlap import Overlap
from ...problem.problem import Problem
from ...problem.subdomains import Subdomains, subdomains_from
from .extension import extend_by_zero, harmonic_extension


def rims_and_regions(problem: Problem, subdomains: Overlap) -> tuple[Subdomains, Subdomains]:
    """The unknowns just outside each subdomain, and the connected regions between all of these."""
    links, inside = pattern(problem.matrix), subdomains.membership
    rims = subdomains_from(Sparse(pattern(inside @ links) - inside > 0))
    rest = np.flatnonzero(rims.multiplicity == 0)
    count, label = connected_components(links[rest][:, rest], directed=False)
    return rims, subdomains_from(sparse(1.0, label, rest, (count, problem.unknowns)))


@coarse_space(needs=("spd", "regular"))
def optimal(
    problem: Problem,
    subdomains: Overlap,
    modes: Annotated[int | None, Range(0), "only the lowest on each subdomain's rim"] = None,
    complete: Annotated[bool, "all unknowns in the overlap, so that any load is solved"] = False,
) -> Sparse:
    """All that is left of the error after a step of additive Schwarz.

    That is the harmonic extension of each unknown on the subdomains' rims, and in each region of
    the overlap the local solution for the load. With `correction=hybrid` one step then solves the
    problem. Gander and Song, DD24 (2018), who call it SHEM if it has a few `modes`.
    """
    rims, regions = rims_and_regions(problem, subdomains)
    if modes is None:
        traces = Sparse(selection(np.flatnonzero(rims.multiplicity), problem.unknowns).T)
    else:
        blocks = rims.blocks(problem.matrix)
        traces = extend_by_zero(
            rims, (low_modes(a, diagonal(a.diagonal()), 1, modes) for a in blocks)
        )
    overlapped = subdomains.multiplicity[regions.indices[regions.offsets[:-1]]] > 1
    shared = subdomains_from(regions.membership[overlapped])
    if complete:
        inner = Sparse(shared.restriction.T)
    else:
        response = Factorization(shared.blocks(problem.matrix))(problem.rhs[shared.indices])
        inner = extend_by_zero(shared, shared.split(response[:, None]))
    return Sparse(sp.hstack([harmonic_extension(problem, traces, regions), inner]))
