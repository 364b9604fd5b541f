"""What a validation says of one printed cell, or of one claim."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Finding:
    """The fields are described in docs/formats.md."""

    paper: str
    table: str
    row: Mapping[str, str]
    method: str
    quantity: str
    kind: str
    printed: str
    published: float | None
    measured: float | None = None
    spread: Sequence[float] | None = None
    status: str | None = None
    self_reported: bool = False
    verdict: str
    tolerance: str
    note: str = ""
    claim: str | None = None
    runs: Sequence[str] = ()
    user_solver: str | None = None
    user_measured: float | None = None
    user_status: str | None = None
    user_message: str = ""
