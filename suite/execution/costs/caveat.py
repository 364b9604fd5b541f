"""A reason not to take a figure at its face value."""

from dataclasses import dataclass

from ....reports.schema import Figure


@dataclass(frozen=True)
class Caveat:
    figure: Figure
    sentence: str
