"""The coarse space that makes additive Schwarz a direct solver, and its approximation."""

from typing import Annotated

import numpy as np
import scipy.sparse as sp

from ... import (
    Factorization,
    Overlap,
    Problem,
    Range,
    coarse_space,
    extend_by_zero,
    harmonic_extension,
    low_modes,
    rims_and_regions,
    subdomains_from,
)
from ...algebra import Sparse, diagonal, selection


@coarse_space(needs=("spd", "regular"))
def optimal(
    problem: Problem,
    subdomains: Overlap,
    modes: Annotated[
        int | None, Range(0), "keep only so many lowest modes on each subdomain's rim"
    ] = None,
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
