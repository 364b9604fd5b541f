"""What is kept of a paper's validation: all that a report or a CI server needs to show it."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

from ...reports.folder import Json
from ...reports.junit import Test
from ...reports.published import comparison_text, findings_of, has_user_faults, user_summary, where
from .finding import Finding
from .papers import Paper


def stored(paper: Paper, findings: Sequence[Finding]) -> Json:
    content = paper.content
    tables = [
        {
            "name": table.name,
            "caption": table.caption,
            "case": table.case,
            "findings": [asdict(finding) for finding in findings if finding.table == table.name],
        }
        for table in content.tables
    ]
    return {
        "paper": paper.name,
        "family": paper.family,
        "title": content.title,
        "citation": content.citation,
        "notes": content.notes,
        "omitted": content.omitted,
        "methods": {label: method.solver for label, method in content.methods.items()},
        "tolerances": [{"rule": str(t), "reason": t.reason} for t in content.tolerances.values()],
        "tables": [table for table in tables if table["findings"]],
    }


def as_tests(validation: Json) -> Iterator[Test]:
    """A test for each finding and each control, and one for a user's runs beside them."""
    paper = validation["paper"]
    outcomes = {"fail": "failure", "skipped": "skipped", "unchecked": "skipped"}
    for finding in findings_of(validation):
        words = f"{finding['verdict']}: {comparison_text(finding)}. {finding['note']}"
        name = ": ".join(filter(None, [where(finding), finding["claim"]]))
        yield Test(paper, name, outcomes.get(finding["verdict"], ""), words)
    for control in validation["controls"]:
        name = f"control of {control['method']}: {control['control']}"
        words = f"{name}: {control['verdict']}: {control['evidence']}"
        yield Test(paper, name, "failure" * (control["verdict"] != "rejected"), words)
    if validation["solver"] and not validation["held_to"]:
        yield Test(
            paper,
            "your solver",
            "failure" * has_user_faults(validation),
            user_summary([validation]),
        )
