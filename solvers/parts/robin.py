"""Local problems with Robin conditions on the artificial boundaries."""

import numpy as np

from ..algebra.arrays import EPSILON, Array, Sparse
from ..algebra.blocks import SparseBlocks
from ..meter import spread
from ..problem.capabilities import NonlocalTerm
from ..problem.overlap import Overlap
from ..problem.problem import Problem


class RobinProblems:
    """What K_i + p B_i is made of, on each overlapping subdomain.

    Parameters
    ----------
    problem : Problem
        It must have `Sides`.
    subdomains : Overlap
        The overlapping subdomains.

    Attributes
    ----------
    closure : Subdomains
        Their unknowns, those on the artificial boundary included.
    neumann : SparseBlocks
        The Neumann matrices K_i, with their blocks of any nonlocal term.
    boundary_mass : csr_array
        The stacked masses B_i on the artificial boundaries.
    spacing : float
        The size of an element.
    widths : ndarray
        The size of each subdomain.

    Examples
    --------
    >>> problem = get_case("poisson")(subdomains=(2, 1), ratio=4)
    >>> RobinProblems(problem, problem.overlapping(1)).widths
    array([0.5, 0.5])
    """

    @spread
    def __init__(self, problem: Problem, subdomains: Overlap) -> None:
        self.closure, self.neumann = problem.assemble(subdomains.patches)
        if term := problem.get(NonlocalTerm):
            total = self.neumann.matrix + self.closure.blocks(term.matrix).matrix
            self.neumann = SparseBlocks(Sparse(total), self.closure.offsets)
        self.boundary_mass, self.spacing = problem.boundary_mass(subdomains.patches, self.closure)
        extents = [np.ptp(problem.coordinates[own], axis=0).max() for own in self.closure]
        self.widths: Array = np.maximum(extents, EPSILON)
