"""What every kind of problem has: a size, traits and capabilities."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Generic, Self, TypeVar, cast

from ..clock import paused
from ..errors import InputError, Unsupported
from .geometry import Geometry

PROBLEM_KINDS: list[str] = []
_BUILT_IN_NAMES: set[str] = set()


class Capability:
    """Something that only some problems have. A case declares it, and a solver asks for it.

    A subclass is a dataclass, and is known by its name. If its fields are numbers, text, arrays,
    sparse matrices, or tuples and dictionaries of these, it is exported with the problem.

    Attributes
    ----------
    missing : str
        The reason that a run is `unsupported` on a problem without it.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class Wind(Capability):
    ...     speed: float
    >>> problem = get_case("poisson")(ratio=2).with_capabilities(Wind(3.0))
    >>> problem.require(Wind).speed, problem.get(Waves)
    (3.0, None)
    """

    missing: ClassVar[str] = ""
    is_exported: ClassVar[bool] = True

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if cls.__module__.startswith("ddbench."):
            _BUILT_IN_NAMES.add(cls.__name__)
        elif cls.__name__ in _BUILT_IN_NAMES:
            raise InputError(f"ddbench has a capability {cls.__name__}: use it, or another name")


C = TypeVar("C", bound=Capability, covariant=True)
Wanted = TypeVar("Wanted", bound=Capability)


@dataclass(frozen=True, eq=False)
class Lazy(Generic[C]):
    """A capability that is made, off the clock, when a solver first asks for it.

    Parameters
    ----------
    kind : type
        Its class.
    make : callable
        Returns it.

    Examples
    --------
    >>> problem = get_case("poisson")(ratio=2).with_capabilities(Lazy(Waves, lambda: Waves((9,))))
    >>> problem.require(Waves)
    Waves(wavenumbers=(9,))
    """

    kind: type[C]
    make: Callable[[], C]

    @cached_property
    def value(self) -> C:
        with paused():
            return self.make()


@dataclass(frozen=True, eq=False)
class Imported:
    """A capability as it is read from a folder. The solver that asks for it brings its class."""

    name: str
    fields: Mapping[str, object] = field(default_factory=dict)


CapabilityEntry = Capability | Lazy[Capability] | Imported


class BaseProblem(ABC):
    """A problem cannot be changed: its `with_` methods give another.

    kind: what a solver names in `needs`. The harness has a driver for each.
    """

    __slots__ = ("__weakref__", "_capabilities", "_geometry")
    kind: ClassVar[str]

    def __init_subclass__(cls) -> None:
        if cls.kind not in PROBLEM_KINDS:
            PROBLEM_KINDS.append(cls.kind)

    def __init__(self, geometry: Geometry | None = None) -> None:
        self._geometry = geometry
        self._capabilities: Mapping[str, CapabilityEntry] = {}

    @property
    @abstractmethod
    def unknowns(self) -> int:
        """How many there are."""

    @property
    def traits(self) -> frozenset[str]:
        """Which of the traits hold that a solver may name in `needs`."""
        return frozenset()

    @property
    def geometry(self) -> Geometry | None:
        """The mesh behind the problem, for pictures."""
        return self._geometry

    @property
    def capabilities(self) -> tuple[CapabilityEntry, ...]:
        """As they were declared."""
        return tuple(self._capabilities.values())

    def has(self, kind: type[Capability]) -> bool:
        """Whether a capability is declared. This does not make a lazy one."""
        return kind.__name__ in self._capabilities

    def get(self, kind: type[Wanted]) -> Wanted | None:
        """A capability, or None if the problem lacks it."""
        found = self._capabilities.get(kind.__name__)
        if isinstance(found, Imported):
            return kind(**found.fields)
        return cast(Wanted | None, found.value if isinstance(found, Lazy) else found)

    def require(self, kind: type[Wanted]) -> Wanted:
        """A capability; without it the run is `unsupported`."""
        if (found := self.get(kind)) is None:
            raise Unsupported(kind.missing or f"the problem does not declare {kind.__name__}")
        return found

    def with_capabilities(self, *capabilities: CapabilityEntry | None) -> Self:
        """A copy that has these too, in place of any of the same class. None is passed over."""
        other = copy.copy(self)
        added = {_name(one): one for one in capabilities if one is not None}
        other._capabilities = {**self._capabilities, **added}
        return other

    def without(self, *kinds: type[Capability]) -> Self:
        """A copy that lacks these capabilities."""
        other, names = copy.copy(self), {kind.__name__ for kind in kinds}
        other._capabilities = {k: v for k, v in self._capabilities.items() if k not in names}
        return other


def _name(entry: CapabilityEntry) -> str:
    if isinstance(entry, Imported):
        return entry.name
    if not isinstance(entry, Capability | Lazy):
        raise TypeError(f"expected a Capability or a Lazy, but got {type(entry).__name__}")
    return (entry.kind if isinstance(entry, Lazy) else type(entry)).__name__
