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
def ddbench_published(
    tmp_path_factory: pytest.TempPathFactory,
) -> Callable[[object, str, str], None]:
    """Asserts that a solver gives a paper's numbers for one of its methods."""
    from ...reports.published import measured_text, where
    from ..validation.api import validate

    def assert_published(solver: object, paper: str, method: str) -> None:
        out = tmp_path_factory.mktemp("ddbench")
        findings = validate(paper, solver=solver, held_to=method, out=out, report=False).attrs[
            "findings"
        ]
        if failed := [finding for finding in findings if finding["verdict"] == "fail"]:
            lines = (f"{where(f)}: printed {f['printed']}, got {measured_text(f)}" for f in failed)
            pytest.fail("\n".join(lines), pytrace=False)

    return assert_published
