"""What a solver may return."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
import scipy.sparse as sp

from ..algebra.arrays import Apply, Array, identity, norm

KrylovName: TypeAlias = Literal["cg", "minres", "gmres", "fgmres", "fixed-point"]


@dataclass(frozen=True, eq=False)
class Preconditioner:
    """An approximate inverse M, with what the harness should know about it.

    apply: maps a residual to a correction; a function, a matrix or a `LinearOperator`.
    symmetric: whether M is symmetric and positive definite. If None, the harness tests it.
    start: maps the problem's right-hand side to the first iterate.
    krylov: the iteration that belongs to the method, if not the one that its traits suggest.
    outputs: further figures by name, for the record.
    """

    apply: Apply
    _: KW_ONLY
    symmetric: bool | None = None
    coarse_size: int | None = None
    start: Apply | None = None
    krylov: KrylovName | None = None
    outputs: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "apply", as_function(self.apply))

    def __call__(self, residual: Array) -> Array:
        return self.apply(residual)


@dataclass(frozen=True, eq=False)
class ReducedSystem:
    """Another system, F y = d, on which to iterate in place of A x = b.

    reduce: maps b to d.
    recover: maps y and b to x.
    original_residual: maps d - F y to ‖b - A x‖. By default the two norms are equal.
    project: removes from a residual what rounding has put outside the range of a singular F.
    """

    operator: Apply
    preconditioner: Preconditioner
    reduce: Apply
    recover: Callable[[Array, Array], Array]
    _: KW_ONLY
    original_residual: Callable[[Array], float] = norm
    project: Apply = identity

    def __post_init__(self) -> None:
        object.__setattr__(self, "operator", as_function(self.operator))
        if not isinstance(self.preconditioner, Preconditioner):
            object.__setattr__(self, "preconditioner", Preconditioner(self.preconditioner))


@dataclass(frozen=True, eq=False)
class Solution:
    """The finished answer of a black box. Its counts are marked as self-reported.

    seconds: of set-up and solve, if it is another process that timed itself.
    extremes: its estimates of the least and largest eigenvalue.
    """

    x: Array
    _: KW_ONLY
    iterations: int | None = None
    coarse_size: int | None = None
    converged: bool = True
    seconds: tuple[float, float] | None = None
    extremes: tuple[float, float] | None = None


Method: TypeAlias = Preconditioner | ReducedSystem | Solution


def as_function(operator: Any) -> Apply:
    if sp.issparse(operator) or (isinstance(operator, np.ndarray) and operator.ndim == 2):
        return lambda vector: operator @ vector
    if not callable(operator):
        raise TypeError(
            "expected a function, a matrix, a LinearOperator, a Preconditioner, a ReducedSystem "
            f"or a Solution, but got {type(operator).__name__}"
        )
    function: Apply = operator
    return function


def as_method(returned: object) -> Method:
    if isinstance(returned, Preconditioner | ReducedSystem | Solution):
        return returned
    if isinstance(returned, np.ndarray) and returned.ndim == 1:
        return Solution(returned)
    return Preconditioner(as_function(returned))
