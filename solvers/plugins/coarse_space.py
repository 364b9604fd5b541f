"""Coarse spaces, which the Schwarz methods take as `coarse=`."""

from collections.abc import Callable
from pathlib import Path
from typing import cast, overload

import numpy as np
import scipy.sparse as sp

from ..algebra.arrays import Sparse
from ..problem.overlap import Overlap
from ..problem.problem import Problem
from .description import Kind
from .plugin import Function
from .solver import Needs, ProblemPlugin


class CoarseSpace(ProblemPlugin):
    """What `@coarse_space` makes. Call it with a problem and its `Overlap`, to get a basis.

    As the annotation of a parameter, it lets that take any coarse space, a user's file too.

    Parameters
    ----------
    function, name, needs
        As for `coarse_space`.

    Examples
    --------
    >>> problem = get_case("poisson")(ratio=4)
    >>> get_coarse_space("nicolaides")(problem, problem.overlapping(1)).shape
    (225, 16)
    """

    kind = Kind.COARSE_SPACE
    inputs = 2

    def __call__(self, problem: Problem, subdomains: Overlap, **parameters: object) -> Sparse:
        basis = self.apply(problem, subdomains, **parameters)
        shape: tuple[int, ...] = getattr(basis, "shape", ())
        if len(shape) != 2 or shape[0] != problem.unknowns:
            raise TypeError(
                f"coarse space {self.name} must return a matrix with one row for each of the "
                f"{problem.unknowns} unknowns, not {shape or type(basis).__name__}"
            )
        matrix = sp.csr_array(cast(Sparse, basis))
        if not np.isfinite(matrix.data).all():
            raise ValueError(f"coarse space {self.name} returned NaN or infinity")
        return matrix


@overload
def coarse_space(function: Function, /) -> CoarseSpace: ...
@overload
def coarse_space(
    *, name: str | None = None, needs: Needs = ()
) -> Callable[[Function], CoarseSpace]: ...
def coarse_space(
    function: Function | None = None, /, *, name: str | None = None, needs: Needs = ()
) -> CoarseSpace | Callable[[Function], CoarseSpace]:
    """Make a coarse space of a function that returns a basis, dense or sparse, in columns.

    Parameters
    ----------
    function : callable
        Takes a `Problem`, then the `Overlap` if it wants it, then parameters with defaults.
    name, needs
        As for `solver`.

    Examples
    --------
    >>> @coarse_space
    ... def constants(problem, subdomains):
    ...     return subdomains.membership.T
    >>> get_solver("asm")(get_case("poisson")(ratio=4), coarse=constants).coarse_size
    16
    """
    return (
        CoarseSpace(function) if function else lambda function: CoarseSpace(function, name, needs)
    )


def get_coarse_space(name: str | Path) -> CoarseSpace:
    """A coarse space by its name or file.

    Parameters
    ----------
    name : str or Path
        A built-in or installed name, or a `.py` file.

    Examples
    --------
    >>> get_coarse_space("geneo")
    <coarse space geneo>
    """
    return CoarseSpace.find(name)
