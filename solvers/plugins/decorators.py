"""The decorators `solver` and `coarse_space`."""

from collections.abc import Callable
from typing import Any, TypeAlias, get_args, overload

import numpy as np
import scipy.sparse as sp

from ..algebra.arrays import Sparse
from ..errors import Unsupported, unknown_name
from ..problem.overlap import Overlap
from ..problem.problem import Problem, Trait
from .description import COARSE_SPACE, SOLVER
from .methods import Method, as_method
from .plugin import Plugin

Function: TypeAlias = Callable[..., Any]
Needs: TypeAlias = Trait | tuple[Trait, ...]

NEEDS: dict[Trait, str] = {
    "spd": "a real, symmetric and positive definite matrix",
    "symmetric": "a symmetric matrix",
    "definite": "a positive definite matrix",
    "regular": "a matrix that is not singular",
    "real": "a real matrix",
    "scalar": "a scalar equation",
}


class ProblemPlugin(Plugin):
    """A plug-in that takes a problem, if that has the traits it needs."""

    def __init__(self, function: Function, name: str | None = None, needs: Needs = ()) -> None:
        super().__init__(function, name)
        self.needs: tuple[Trait, ...] = (needs,) if isinstance(needs, str) else tuple(needs)
        for trait in self.needs:
            if trait not in NEEDS:
                raise unknown_name("trait", trait, get_args(Trait))

    def _admit(self, problem: Problem) -> None:
        for trait in self.needs:
            if trait not in problem.traits:
                raise Unsupported(f"{self.name} needs {NEEDS[trait]}")


class Solver(ProblemPlugin):
    """Call it with a problem, and any of its parameters, to set the method up."""

    kind = SOLVER
    inputs = 1

    def __call__(self, problem: Problem, **parameters: object) -> Method:
        self._admit(problem)
        return as_method(self._invoke((problem,), parameters))


class CoarseSpace(ProblemPlugin):
    """Call it with a problem and its overlapping subdomains, to get a basis in columns."""

    kind = COARSE_SPACE
    inputs = 2

    def __call__(self, problem: Problem, subdomains: Overlap, **parameters: object) -> Sparse:
        self._admit(problem)
        basis = self._invoke((problem, subdomains), parameters)
        if np.ndim(basis) != 2 or basis.shape[0] != problem.unknowns:
            raise TypeError(
                f"coarse space {self.name} must return a matrix with one row for each of the "
                f"{problem.unknowns} unknowns, not {getattr(basis, 'shape', type(basis).__name__)}"
            )
        return sp.csr_array(basis)


@overload
def solver(function: Function, /) -> Solver: ...
@overload
def solver(*, name: str | None = None, needs: Needs = ()) -> Callable[[Function], Solver]: ...
def solver(
    function: Function | None = None, /, *, name: str | None = None, needs: Needs = ()
) -> Solver | Callable[[Function], Solver]:
    """Make a solver of a function of a `Problem` and of parameters with defaults.

    The function returns a preconditioner (a function, a matrix, a `LinearOperator` or a
    `Preconditioner`), a `ReducedSystem`, or a finished `Solution`. On a problem that lacks one of
    the traits in `needs`, the run is `unsupported`.
    """
    return Solver(function) if function else lambda function: Solver(function, name, needs)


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

    The function takes a `Problem`, then the `Overlap` if it wants it, then parameters with
    defaults, which the Schwarz methods accept beside their own.
    """
    if function:
        return CoarseSpace(function)
    return lambda function: CoarseSpace(function, name, needs)
