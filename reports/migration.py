"""Bringing what earlier formats stored up to the present one, as it is read."""

from collections import Counter
from typing import Any

from .kinds import kind_of


def current_validation(stored: dict[str, Any]) -> dict[str, Any]:
    """Format 1 had no kinds, spreads or controls. Its verdicts stay as they were given."""
    if "controls" in stored:
        return stored
    findings = [finding for table in stored["tables"] for finding in table["findings"]]
    for one in findings:
        kind = kind_of(one["quantity"], one["printed"], one["published"])
        one.update(kind="claim" if one["claim"] else kind, spread=None, self_reported=False)
    # It did not say which runs were a user's, so each method of each row counts as one.
    field = "status" if stored["held_to"] else "user_status"
    statuses = {(f["table"], repr(f["row"]), f["method"]): f[field] for f in findings}
    user_runs = dict(Counter(filter(None, statuses.values())))
    added = {"family": "", "omitted": {}, "variant": [], "user_runs": user_runs, "controls": []}
    return stored | added
