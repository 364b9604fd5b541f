"""What `ddbench check` finds."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple


class CheckVerdict(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    SKIPPED = "skipped"


class ProbeResult(NamedTuple):
    check: str
    verdict: CheckVerdict
    message: str = ""


@dataclass(frozen=True)
class CheckResult:
    """`problem` is in words, and `case` is its SPEC."""

    problem: str
    case: str
    check: str
    verdict: CheckVerdict
    message: str


def passes_if(name: str, is_sound: object, complaint: str) -> ProbeResult:
    if is_sound:
        return ProbeResult(name, CheckVerdict.PASS)
    return ProbeResult(name, CheckVerdict.FAIL, complaint)
