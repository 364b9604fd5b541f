"""Fixtures for a user's own tests. pytest loads this everywhere, so it imports next to nothing."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import pytest

from .problems import PROBLEMS

if TYPE_CHECKING:
    from ...solvers import Problem


def _built(spec: str, **parameters: object) -> "Problem":
    from ...cases import get_case
    from ...solvers.plugins.spec import as_spec

    parsed = as_spec(spec)
    return get_case(str(parsed.target))(**parsed.single() | parameters)


@pytest.fixture
def ddbench_case() -> Callable[..., "Problem"]:
    """Builds the `Problem` of a SPEC, with further parameters as keywords."""
    return _built


@pytest.fixture(params=list(PROBLEMS))
def ddbench_problem(request: pytest.FixtureRequest) -> "Problem":
    """Each of the small, awkward problems of `ddbench check` in turn."""
    return _built(PROBLEMS[request.param])


@pytest.fixture
def ddbench_check() -> Callable[[object], None]:
    """Asserts that a plug-in passes `ddbench check`."""
    from .api import check_results

    def assert_sound(solver: object) -> None:
        failed = [result for result in check_results(solver) if result.verdict == "fail"]
        if failed:
            lines = (f"{r.problem}: {r.check}: {r.message}" for r in failed)
            pytest.fail("\n".join(lines), pytrace=False)

    return assert_sound


@pytest.fixture
def ddbench_validate(tmp_path_factory: pytest.TempPathFactory) -> Callable[..., None]:
    """Asserts that `validate` passes with these arguments, such as a paper file of your own."""
    from ...reports.published import has_failed
    from ...reports.schema import Validation
    from ...reports.serialization import parse
    from ..validation.api import validate
    from ..validation.junit import as_tests

    def assert_valid(papers: object, **options: object) -> None:
        options = {"out": tmp_path_factory.mktemp("ddbench"), "report": False, **options}
        stored = validate(papers, **options).attrs["validations"]  # type: ignore[arg-type]
        validations = [parse(Validation, one) for one in stored]
        if any(map(has_failed, validations)):
            tests = (test for validation in validations for test in as_tests(validation))
            lines = (test.message for test in tests if test.outcome == "failure")
            pytest.fail("\n".join(lines), pytrace=False)

    return assert_valid


@pytest.fixture
def ddbench_published(ddbench_validate: Callable[..., None]) -> Callable[..., None]:
    """Asserts that a solver gives a paper's numbers for one of its methods."""

    def assert_published(solver: object, paper: object, method: str, **options: object) -> None:
        ddbench_validate(paper, solver=solver, held_to=method, **options)

    return assert_published
