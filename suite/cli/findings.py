"""A validation in the terminal."""

from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from ...reports import published
from ...reports.kinds import PLURALS
from ...reports.schema import FAULTS, ControlVerdict, Validation, Verdict
from .tables import console, table


def print_validations(validations: Sequence[Validation]) -> None:
    """The failures and controls of each paper, and then its verdicts by kind."""
    out, totals = console(), table(("paper", "kind"), list(Verdict))
    for validation in validations:
        _print_findings(out, validation)
        _print_controls(out, validation)
        for line, (kind, counts) in enumerate(published.tally([validation]).items()):
            name = "" if line else validation.paper
            totals.add_row(name, PLURALS[kind], *(str(count or "") for count in counts.values()))
    if not validations[0].controls:
        out.print(totals, "")


def _print_findings(out: Console, validation: Validation) -> None:
    """Those that fail or that rounding decides; for a user's solver or paper, all that ran."""
    user, findings = published.user_name(validation), validation.findings
    shows_all = (user or not validation.family) and not validation.controls
    user_columns = [user] if user and not validation.held_to else []
    measured = user if validation.held_to else "measured"
    body = table((validation.paper, "verdict"), ("printed", measured, *user_columns))
    body.add_column("")
    for finding in findings:
        failed = finding.verdict == Verdict.FAIL
        if failed or finding.spread or (shows_all and finding.verdict != Verdict.SKIPPED):
            why = f"{finding.claim or finding.note} (must be {finding.tolerance})"
            body.add_row(
                published.where(finding),
                Text(finding.verdict, style="red" if failed else ""),
                published.printed_text(finding),
                published.measured_text(finding),
                *(published.measured_text(finding, of_user=True) for _ in user_columns),
                why if failed else finding.tolerance if finding.spread else "",
            )
    if body.rows:
        out.print(body, "")
    for message in dict.fromkeys(f.user_message for f in findings if f.user_status in FAULTS):
        out.print(f"{user} failed: {message}\n", style="red", soft_wrap=True)


def _print_controls(out: Console, validation: Validation) -> None:
    body = table((validation.paper, "control", "verdict", "evidence"))
    for control in validation.controls:
        body.add_row(
            control.method,
            f"{control.control} ({control.flaw})" if control.control else "",
            Text(
                control.verdict, style="" if control.verdict == ControlVerdict.REJECTED else "red"
            ),
            control.evidence,
        )
    if body.rows:
        out.print(body, "")


def summary(validations: Sequence[Validation]) -> list[str]:
    """The closing lines. A user's runs are counted apart from the papers' verdicts."""
    first = validations[0]
    lines = published.verdict_summary(validations)
    if first.solver or first.variant:
        lines = [f"{published.subject(first)}:", *(f"  {line}" for line in lines)]
    if any(f.self_reported for one in validations for f in one.findings):
        lines.append("* self-reported: the solver's own word, which ddbench did not measure")
    lines += published.caveat_lines(validations)
    if first.solver:
        lines.append(published.user_summary(validations))
    if first.controls:
        lines.append(published.control_summary(validations))
    return lines
