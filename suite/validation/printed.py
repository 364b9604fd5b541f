"""A printed cell, what we measured in its place, and the values that agree with it."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal

from ...reports.schema import Status
from ...solvers import InputError

NOT_CONVERGED, CONVERGED, UNPRINTED, ABSENT = "na", "converges", "?", "-"
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"
_CELL = re.compile(rf">?(?P<digits>-?{_NUMBER})(?:\((?P<deviation>{_NUMBER})\))?")


@dataclass(frozen=True)
class Printed:
    """A cell as the paper has it: `7.45`, `34.3(1.7)` with a deviation, `>200`, or a word."""

    text: str
    value: float | None = None
    deviation: float = 0.0
    last_digit: float = 0.0

    @classmethod
    def parse(cls, text: str) -> "Printed":
        if text in (NOT_CONVERGED, CONVERGED, UNPRINTED):
            return cls(text)
        cell = _CELL.fullmatch(text)
        if not cell or not math.isfinite(float(cell["digits"])):
            raise InputError(
                f"{text!r} is not a cell: write 7.45, 1.2e-3, 34.3(1.7), >200, "
                f"{NOT_CONVERGED}, {CONVERGED}, {UNPRINTED} or {ABSENT}"
            )
        exponent = int(Decimal(cell["digits"]).as_tuple().exponent)
        return cls(text, float(cell["digits"]), float(cell["deviation"] or 0), 10.0**exponent)

    @property
    def is_cap(self) -> bool:
        return self.text.startswith(">")


@dataclass(frozen=True)
class Outcome:
    """Our value, or None with a `message` that says why there is none; and its runs' status.

    is_unknown: the records have no quantity of this name.
    """

    value: float | None
    status: Status
    message: str = ""
    is_unknown: bool = False


@dataclass(frozen=True)
class Target:
    """The values from `low` to `high` agree, and so does any run that ends in `status`."""

    low: float = math.inf
    high: float = -math.inf
    status: Status | None = None

    @classmethod
    def around(cls, value: float, below: float, above: float) -> "Target":
        slack = 1 + 1e-12  # 1% of 100 must reach 99
        return cls(value - below * slack, value + above * slack)

    def admits(self, outcome: Outcome) -> bool:
        return outcome.status == self.status or self.distance(outcome) == 0

    def distance(self, outcome: Outcome) -> float:
        if outcome.value is None:
            return math.inf
        return max(self.low - outcome.value, outcome.value - self.high, 0.0)
