"""The decorator `case`."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias, cast, overload

from ..solvers import Problem
from ..solvers.plugins.description import Kind
from ..solvers.plugins.plugin import Plugin
from ..solvers.problem.base import BaseProblem


@dataclass(frozen=True)
class Size:
    """Roughly how large a problem will be, and how much memory building it takes.

    Parameters
    ----------
    unknowns, bytes : float
        The two estimates.

    Examples
    --------
    >>> get_case("poisson").size({"subdomains": 4, "ratio": 5}).unknowns
    100.0
    """

    unknowns: float
    bytes: float


Build: TypeAlias = Callable[..., BaseProblem]
Estimate: TypeAlias = Callable[..., Size | None]


class Case(Plugin):
    """What `@case` makes. Call it with any of its parameters to build the problem.

    Parameters
    ----------
    function, name, size, equation
        As for `case`.

    Examples
    --------
    >>> get_case("poisson").bind(subdomains=4)(ratio=2).unknowns
    9
    """

    kind = Kind.CASE
    inputs = 0
    catalogue = "ddbench.cases.problems.catalogue"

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
        return cast(Problem, self.build(**parameters))

    def build(self, /, **parameters: object) -> BaseProblem:
        """The same as a call, for code that takes any kind of problem."""
        problem = self._invoke((), parameters)
        if not isinstance(problem, BaseProblem):
            raise TypeError(f"case {self.name} returned {type(problem).__name__}, not a Problem")
        return problem

    def size(self, parameters: Mapping[str, object]) -> Size | None:
        """The estimate, which also refuses parameters that do not go together."""
        if self._estimate is None:
            return None
        arguments, taken = self.arguments(parameters), inspect.signature(self._estimate).parameters
        if all(one.kind != one.VAR_KEYWORD for one in taken.values()):
            arguments = {name: value for name, value in arguments.items() if name in taken}
        return self._estimate(**arguments)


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

    Parameters
    ----------
    function : callable
        Builds the problem.
    name : str, optional
        In place of the function's.
    size : callable, optional
        Takes any of the same parameters and returns a `Size`, so that a problem that cannot fit
        is refused before it is built.
    equation : str
        For the report, in LaTeX. It stands in for the docstring's second paragraph, if that is
        the equation alone.

    Examples
    --------
    >>> @case
    ... def springs(count: int = 3):
    ...     return Problem(np.eye(count), np.ones(count))
    >>> springs(count="5").unknowns
    5
    """
    return Case(function) if function else lambda function: Case(function, name, size, equation)


def get_case(name: str | Path) -> Case:
    """A built-in or installed case, or a user's.

    Parameters
    ----------
    name : str or Path
        Its name, or a `.py` file.

    Examples
    --------
    >>> get_case("poisson")(subdomains=4, ratio=2).unknowns
    9
    """
    return Case.find(name)
