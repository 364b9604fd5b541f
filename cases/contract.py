"""The decorator `case`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, overload

from ..solvers import Problem
from ..solvers.plugins.plugin import Plugin


@dataclass(frozen=True)
class Size:
    """Roughly how large a problem will be, and how much memory building it takes."""

    unknowns: float
    bytes: float


Build: TypeAlias = Callable[..., Problem]
Estimate: TypeAlias = Callable[..., Size | None]


class Case(Plugin):
    """Call it with any of its parameters to build the problem."""

    kind = "case"
    inputs = 0

    def __init__(
        self,
        function: Build,
        name: str | None = None,
        size: Estimate | None = None,
        equation: str = "",
    ):
        super().__init__(function, name)
        self._estimate, self.equation = size, equation

    def __call__(self, **parameters: object) -> Problem:
        problem = self._invoke((), parameters)
        if not isinstance(problem, Problem):
            raise TypeError(f"case {self.name} returned {type(problem).__name__}, not a Problem")
        return problem

    def size(self, parameters: Mapping[str, Any]) -> Size | None:
        """The estimate, which also refuses parameters that do not go together."""
        return self._estimate(**self.arguments(parameters)) if self._estimate else None


@overload
def case(function: Build, /) -> Case: ...
@overload
def case(
    *, name: str | None = None, size: Estimate | None = None, equation: str = ""
) -> Callable[[Build], Case]: ...
def case(
    function: Build | None = None,
    /,
    *,
    name: str | None = None,
    size: Estimate | None = None,
    equation: str = "",
) -> Case | Callable[[Build], Case]:
    """Make a case of a function from parameters, all with defaults, to a `Problem`.

    `size` takes the same parameters and returns a `Size`, so that a problem that cannot fit is
    refused before it is built. `equation` is for the report, in LaTeX.
    """
    return Case(function) if function else lambda function: Case(function, name, size, equation)
