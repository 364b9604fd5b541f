"""Bringing what earlier formats stored up to the present one, as it is read."""

from collections import Counter
from dataclasses import replace

from .kinds import kind_of
from .schema import Finding, FindingKind, Validation
from .serialization import parse


def current_validation(stored: object) -> Validation:
    """Format 1 had no kinds, spreads or controls. Its verdicts stay as they were given."""
    validation = parse(Validation, stored)
    if isinstance(stored, dict) and "controls" in stored:
        return validation
    tables = [
        replace(table, findings=list(map(_with_kind, table.findings)))
        for table in validation.tables
    ]
    # It did not say which runs were a user's, so each method of each row counts as one.
    statuses = {
        (one.table, repr(one.row), one.method): one.status
        if validation.held_to
        else one.user_status
        for one in validation.findings
    }
    return replace(validation, tables=tables, user_runs=Counter(filter(None, statuses.values())))


def _with_kind(finding: Finding) -> Finding:
    kind = kind_of(finding.quantity, finding.printed, finding.published)
    return replace(finding, kind=FindingKind.CLAIM if finding.claim else kind)
