"""Couplings, which the case `nonmatching` takes as `coupling=`."""

from collections.abc import Callable
from pathlib import Path
from typing import cast, overload

import numpy as np
import scipy.sparse as sp

from ..solvers.algebra import Array, Sparse
from ..solvers.plugins.description import Kind
from ..solvers.plugins.plugin import Function, Plugin
from .discretization.traces import Trace


class Coupling(Plugin):
    """What `@coupling` makes. Call it with two traces, to get R and Q; Q is None if it is Rᵀ.

    As the annotation of a case's parameter, it lets that take any coupling, a user's file too.

    Parameters
    ----------
    function, name, on_skeleton
        As for `coupling`.

    Examples
    --------
    >>> master, slave = Trace(1, np.linspace(0, 1, 4)), Trace(1, np.linspace(0, 1, 3))
    >>> values, _ = get_coupling("mortar")(master, slave)
    >>> (values @ master.nodes).round(9)
    array([0. , 0.5, 1. ])
    """

    kind = Kind.COUPLING
    inputs = 2
    catalogue = "ddbench.cases.problems.nonmatching.couplings"

    def __init__(self, function: Function, name: str | None = None, on_skeleton: bool = False):
        super().__init__(function, name)
        self.on_skeleton = on_skeleton

    def __call__(
        self, master: Trace, slave: Trace, **parameters: object
    ) -> tuple[Array, Array | None]:
        returned = self._invoke((master, slave), parameters)
        first, second = returned if isinstance(returned, tuple) else (returned, None)
        inner, columns = len(slave.nodes) - 2, len(master.nodes)
        values = self._matrix("R", first, (inner, columns), (inner + 2, columns))
        ends = np.zeros((2, columns))
        ends[0, 0] = ends[1, -1] = 1
        if len(values) > inner and not np.allclose(values[[0, -1]], ends, 0, 1e-10):
            raise ValueError(
                f"coupling {self.name} moves the ends, which both sides share: "
                "give R for the slave's inner nodes alone"
            )
        values = np.vstack([ends[0], values[1:-1] if len(values) > inner else values, ends[1]])
        if second is None:
            return values, None
        fluxes = self._matrix("Q", second, values.T.shape)
        return values, None if np.allclose(fluxes, values.T, 0, 1e-13) else fluxes

    def _matrix(self, name: str, given: object, *shapes: tuple[int, ...]) -> Array:
        matrix = np.asarray(cast(Sparse, given).toarray() if sp.issparse(given) else given)
        if matrix.shape not in shapes or matrix.dtype.kind not in "fiu":
            wanted, got = " or ".join(map(str, shapes)), matrix.shape or repr(given)
            raise TypeError(f"coupling {self.name} must give a real {name} of {wanted}, not {got}")
        if not np.isfinite(matrix).all():
            raise ValueError(f"coupling {self.name} gave NaN or infinity in {name}")
        return matrix.astype(float)


@overload
def coupling(function: Function, /) -> Coupling: ...
@overload
def coupling(
    *, name: str | None = None, on_skeleton: bool = False
) -> Callable[[Function], Coupling]: ...
def coupling(
    function: Function | None = None, /, *, name: str | None = None, on_skeleton: bool = False
) -> Coupling | Callable[[Function], Coupling]:
    """Make a coupling of a function that says how two grids are joined along a side.

    Parameters
    ----------
    function : callable
        Takes the master's `Trace`, then the slave's, then parameters with defaults. It returns R,
        which gives the slave's values from the master's. The two share their ends, so R may leave
        out those rows. It may return R and Q, where Q takes the slave's fluxes ∫α ∂u/∂n φ_i to the
        master's nodes; by default Q = Rᵀ, and the problem is symmetric.
    name : str, optional
        In place of the function's.
    on_skeleton : bool
        Whether the master is a third grid on the interface. Both sides are then slaves, with a
        quadratic bubble on each of their cells there.

    Examples
    --------
    >>> @coupling
    ... def interpolation(master, slave):
    ...     return master.values(slave.nodes)
    >>> get_case("nonmatching")(coupling=interpolation, cells=(3, 2)).symmetric
    True
    """
    if function:
        return Coupling(function)
    return lambda function: Coupling(function, name, on_skeleton)


def get_coupling(name: str | Path) -> Coupling:
    """A coupling by its name or file.

    Parameters
    ----------
    name : str or Path
        A built-in or installed name, or a `.py` file.

    Examples
    --------
    >>> get_coupling("internodes")
    <coupling internodes>
    """
    return Coupling.find(name)
