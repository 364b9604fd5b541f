"""What only some problems have: fields, coarser meshes, further steps, known answers."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

from ..algebra.arrays import Array, Sparse

if TYPE_CHECKING:
    from .problem import Problem


@dataclass(frozen=True)
class Summary:
    """The end of a sequence: figures for the record, and values on the cells for pictures."""

    outputs: Mapping[str, float] = field(default_factory=dict)
    fields: Mapping[str, Array] = field(default_factory=dict)


Steps: TypeAlias = Generator["Problem", Array, Summary]


@dataclass(frozen=True, eq=False)
class Sides:
    """The sides between elements: the two that hold each, its unknowns and mass, and a length."""

    incidence: Sparse
    unknowns: Array
    masses: Array
    spacing: float


@dataclass(frozen=True)
class Extras:
    """Each function is called only when it is needed.

    blocks: for each field, what `Problem.block` returns.
    prolongations: what `Problem.prolongations` returns.
    sequel: from this problem's solution, a generator that yields each further problem and is sent
        its solution. The solver is set up again only when the `matrix` is another object.
    assess: from the solution, figures for the record's `outputs`.
    sides: for `Problem.boundary_mass`.
    wavenumbers: of a wave problem; for elasticity, of the pressure and the shear wave.
    nonlocal_term: the part of the matrix that no element holds.
    lobatto_grid: for spectral elements on the unit box, their degree and count along each axis.
    warning: what the user should know about the case; it joins each record's message.
    """

    blocks: Mapping[str, Callable[[], tuple[Array, "Problem"]]] = field(default_factory=dict)
    prolongations: Callable[[], list[Sparse]] | None = None
    sequel: Callable[[Array], Steps] | None = None
    assess: Callable[[Array], Mapping[str, float]] | None = None
    sides: Callable[[], Sides] | None = None
    wavenumbers: tuple[float, ...] = ()
    nonlocal_term: Sparse | None = None
    lobatto_grid: tuple[int, tuple[int, ...]] | None = None
    warning: str = ""
