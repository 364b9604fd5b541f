"""A printed number, what we measured in its place, and how near the two must be."""

import re
from dataclasses import dataclass
from decimal import Decimal

from ...reports.labels import number

NOT_CONVERGED, CONVERGED, UNPRINTED, ABSENT = "na", "converges", "?", "-"


@dataclass(frozen=True)
class Printed:
    """A cell as the paper has it: `7.45`, `34.3(1.7)` with a deviation, `>200`, or a word."""

    text: str

    @property
    def value(self) -> float | None:
        is_word = self.text in (NOT_CONVERGED, CONVERGED, UNPRINTED)
        return None if is_word else float(self._digits)

    @property
    def deviation(self) -> float:
        given = re.search(r"\((.*)\)", self.text)
        return float(given[1]) if given else 0.0

    @property
    def last_digit(self) -> float:
        return 10.0 ** int(Decimal(self._digits).as_tuple().exponent)

    @property
    def is_cap(self) -> bool:
        return self.text.startswith(">")

    @property
    def _digits(self) -> str:
        return self.text.removeprefix(">").partition("(")[0]


@dataclass(frozen=True)
class Outcome:
    """Our value, which a run that did not converge may lack, and that run's status."""

    value: float | None
    status: str
    message: str = ""


@dataclass(frozen=True)
class Tolerance:
    """The largest of these allowances holds.

    absolute, relative: on both sides. `below` replaces `relative` downwards, and 1 makes the
        printed value an upper bound.
    digits, deviations: units in the last printed digit, and printed standard deviations.
    band: the set-up is not fully known, so that agreement is `consistent` and not `match`.
    by_claims: the cell stands or falls with the claims of its table.
    """

    reason: str
    absolute: float = 0.0
    relative: float = 0.0
    below: float | None = None
    digits: float = 0.0
    deviations: float = 0.0
    band: bool = False
    by_claims: bool = False

    def admits(self, printed: Printed, outcome: Outcome) -> bool:
        if printed.value is None:
            return outcome.status == ("converged" if printed.text == CONVERGED else "not-converged")
        if outcome.value is None:
            return printed.is_cap and outcome.status == "not-converged"
        if outcome.value >= printed.value and printed.is_cap:
            return True
        is_below = outcome.value < printed.value and self.below is not None
        allowed = max(
            self.absolute,
            abs(printed.value) * ((self.below or 0.0) if is_below else self.relative),
            self.digits * printed.last_digit,
            self.deviations * printed.deviation,
        )
        return abs(outcome.value - printed.value) <= allowed * (1 + 1e-12)

    def __str__(self) -> str:
        if self.by_claims:
            return "by the table's claims"
        relative = f"{number(100.0 * self.relative)}%"
        if self.below == 1:
            return "at most the printed value" + f", plus {relative}" * bool(self.relative)
        if self.below is not None:
            relative = f"-{number(100.0 * self.below)}% to +{relative}"
        parts = [
            (self.absolute, f"{self.absolute:g}"),
            (self.relative, relative),
            (self.digits, f"{self.digits:g} in the last printed digit"),
            (self.deviations, f"{self.deviations:g} printed standard deviations"),
        ]
        given = " or ".join(text for amount, text in parts if amount)
        return f"within {given}" if given else "exact"
