"""A validation as the tests that a CI server shows."""

from collections.abc import Iterator

from ...reports.junit import Test
from ...reports.published import comparison_text, has_user_faults, user_summary, where
from ...reports.schema import ControlVerdict, Validation, Verdict


def as_tests(validation: Validation) -> Iterator[Test]:
    """A test for each finding and each control, and one for a user's runs beside them."""
    paper = validation.paper
    outcomes = {Verdict.FAIL: "failure", Verdict.SKIPPED: "skipped", Verdict.UNCHECKED: "skipped"}
    for finding in validation.findings:
        words = f"{finding.verdict}: {comparison_text(finding)}. {finding.note}"
        name = ": ".join(filter(None, [where(finding), finding.claim]))
        yield Test(paper, name, outcomes.get(finding.verdict, ""), words)
    for control in validation.controls:
        name = f"control of {control.method}: {control.control}"
        words = f"{name}: {control.verdict}: {control.evidence}"
        yield Test(
            paper, name, "" if control.verdict == ControlVerdict.REJECTED else "failure", words
        )
    if validation.solver and not validation.held_to:
        yield Test(
            paper,
            "your solver",
            "failure" if has_user_faults(validation) else "",
            user_summary([validation]),
        )
