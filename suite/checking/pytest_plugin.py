"""Fixtures for a user's own tests. pytest loads this everywhere, so it imports next to nothing."""

from collections.abc import Callable
from typing import Any

import pytest

from .problems import PROBLEMS


def _built(spec: str, **parameters: object) -> Any:
    from ...cases import get_case
    from ...solvers.plugins.spec_text import parse_one

    name, given = parse_one(spec)
    return get_case(name)(**given | parameters)


@pytest.fixture
def ddbench_case() -> Callable[..., Any]:
    """Builds the `Problem` of a SPEC, with further parameters as keywords."""
    return _built


@pytest.fixture(params=list(PROBLEMS))
def ddbench_problem(request: pytest.FixtureRequest) -> Any:
    """Each of the small, awkward problems of `ddbench check` in turn."""
    return _built(PROBLEMS[request.param])


@pytest.fixture
def ddbench_check() -> Callable[[object], None]:
    """Asserts that a solver passes `ddbench check`."""
    from .api import remarks_on

    def assert_sound(solver: object) -> None:
        failed = [remark for remark in remarks_on(solver) if remark["verdict"] == "fail"]
        if failed:
            lines = (f"{r['problem']}: {r['check']}: {r['message']}" for r in failed)
            pytest.fail("\n".join(lines), pytrace=False)

    return assert_sound


@pytest.fixture
def ddbench_validate(tmp_path_factory: pytest.TempPathFactory) -> Callable[..., None]:
    """Asserts that `validate` passes with these arguments, such as a paper file of your own."""
    from ...reports.published import has_failed
    from ..validation.api import validate
    from ..validation.stored import as_tests

    def assert_valid(papers: Any, **options: Any) -> None:
        options = {"out": tmp_path_factory.mktemp("ddbench"), "report": False, **options}
        validations = validate(papers, **options).attrs["validations"]
        if any(map(has_failed, validations)):
            tests = (test for validation in validations for test in as_tests(validation))
            lines = (test.message for test in tests if test.outcome == "failure")
            pytest.fail("\n".join(lines), pytrace=False)

    return assert_valid


@pytest.fixture
def ddbench_published(ddbench_validate: Callable[..., None]) -> Callable[..., None]:
    """Asserts that a solver gives a paper's numbers for one of its methods."""

    def assert_published(solver: object, paper: object, method: str, **options: Any) -> None:
        ddbench_validate(paper, solver=solver, held_to=method, **options)

    return assert_published
