"""A model of a run's time with one core for each subdomain. docs/many-cores.md explains it."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Self

from ..schema import Record


@dataclass(frozen=True)
class Network:
    """Seconds for a message to start, and GB/s once it has. The defaults suit a fast cluster."""

    latency: float = 2e-6
    bandwidth: float = 10.0

    @classmethod
    def of(cls, latency: float | None, bandwidth: float | None) -> Self:
        """From a user's values, of which None is the default."""
        latency = cls.latency if latency is None else latency
        bandwidth = cls.bandwidth if bandwidth is None else bandwidth
        if not (isinstance(latency, Real) and 0 <= float(latency) < math.inf):
            raise ValueError(f"latency must be 0 or more seconds, not {latency!r}")
        if not (isinstance(bandwidth, Real) and 0 < float(bandwidth) < math.inf):
            raise ValueError(f"bandwidth must be more than 0 GB/s, not {bandwidth!r}")
        return cls(float(latency), float(bandwidth))


@dataclass(frozen=True)
class Projection:
    """Seconds for the set-up and all steps, by where they go.

    local: the busiest subdomain's work.
    coarse: gathering the coarse problem on one core, and solving it there.
    serial: work outside the shared parts.
    messages: exchanges with neighbours, and global reductions.
    """

    local: float
    coarse: float
    serial: float
    messages: float

    @property
    def seconds(self) -> float:
        return self.local + self.coarse + self.serial + self.messages

    @property
    def coarse_share(self) -> float:
        return self.coarse / self.seconds

    @property
    def serial_share(self) -> float:
        return self.serial / self.seconds


def projected(record: Record, network: Network) -> Projection | None:
    """Hockney's α + n/β for each message, and ⌈log₂ P⌉ α for each reduction over P cores."""
    work = record.work
    if not (work and work.setup and work.step and record.subdomains and record.iterations):
        return None
    phases = (work.setup, 1), (work.step, record.iterations)

    def total(name: str) -> float:
        return float(sum(times * getattr(phase, name) for phase, times in phases))

    rate, depth = 1e9 * network.bandwidth, math.ceil(math.log2(record.subdomains))
    starts = total("busiest_messages") + depth * total("reductions")
    return Projection(
        local=total("largest_seconds"),
        coarse=total("coarse_seconds") + total("gathered_bytes") / rate,
        serial=total("serial_seconds"),
        messages=network.latency * starts + total("busiest_bytes") / rate,
    )
