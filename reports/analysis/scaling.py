"""What more subdomains do to each method, by its counts and by the model of many cores."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..labels import listed, number
from .projection import Network, Projection, projected
from .sweeps import Point, Sweep, converged

# A method falls behind if its count grows by this factor more than the steadiest one's.
BEHIND_FACTOR = 2


@dataclass(frozen=True)
class Course:
    """One method's runs that converged, each with its modelled time."""

    line: str
    points: Sequence[Point]
    times: Sequence[Projection]

    @property
    def growth(self) -> float:
        first, last = (self.points[end].record.iterations or 1 for end in (0, -1))
        return last / first

    @property
    def takeover(self) -> float | None:
        """The subdomains from which on the coarse problem has most of the time."""
        start = None
        for point, time in zip(self.points, self.times, strict=True):
            start = (start or point.place) if time.coarse_share > 0.5 else None
        return start


def courses(sweep: Sweep, network: Network) -> list[Course]:
    found = []
    for line, points in sweep.series.items() if sweep.is_scaling else ():
        pairs = [(p, time) for p in converged(points) if (time := projected(p.record, network))]
        if len(pairs) > 1:
            found.append(Course(line, [p for p, _ in pairs], [time for _, time in pairs]))
    return found


def lessons(found: Sequence[Course]) -> Iterator[str]:
    """Who falls behind, and where a coarse problem takes over."""
    for course in found:
        ends = course.points[0].place, course.points[-1].place
        rivals = [one for one in found if (one.points[0].place, one.points[-1].place) == ends]
        steadiest = min(rivals, key=lambda one: one.growth)
        if course.growth > BEHIND_FACTOR * max(steadiest.growth, 1):
            fastest = min(rivals, key=lambda one: one.times[-1].seconds)
            factor = course.times[-1].seconds / fastest.times[-1].seconds
            yield (
                f"{course.line} falls behind: from {ends[0]:,.0f} to {ends[1]:,.0f} subdomains "
                f"its iterations go {_counts(course)}, and those of {steadiest.line} "
                f"{_counts(steadiest)}. "
            ) + (
                "At this size its modelled time is still the least."
                if fastest is course
                else f"Its modelled time ends at {factor:.1f} times that of {fastest.line}."
            )
    if taken := [f"{c.line} from {c.takeover:,.0f} subdomains" for c in found if c.takeover]:
        yield (
            "The coarse problem takes over, with more than half of the modelled time, in "
            f"{listed(taken, most=8)}."
        )


def _counts(course: Course) -> str:
    first, last = (number(course.points[end].record.iterations) for end in (0, -1))
    return f"from {first} to {last}"
