"""Enough ticks for an axis, all in one notation."""

import math
from collections.abc import Sequence

from matplotlib.ticker import MaxNLocator

from ..labels import powers_of_ten

MAX_TICKS = 9
# The steps within a decade, for axes that span at least so many decades.
STEPS = {3.5: (1,), 2.4: (1, 3), 1.3: (1, 2, 5), 0.6: (1, 1.5, 2, 3, 5, 7)}


def linear_ticks(low: float, high: float, *, integer: bool = False, most: int = 7) -> list[float]:
    locator = MaxNLocator(most, steps=[1, 2, 2.5, 5, 10], integer=integer)
    return [float(tick) for tick in locator.tick_values(low, high) if low <= tick <= high]


def log_ticks(low: float, high: float) -> list[float]:
    span = math.log10(high / low)
    steps = next((steps for least, steps in STEPS.items() if span >= least), None)
    if steps is None:
        return linear_ticks(low, high)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    stride = math.ceil(span / MAX_TICKS)
    ticks = (step * 10.0**power for power in powers if power % stride == 0 for step in steps)
    return [tick for tick in ticks if low <= tick <= high]


def tick_labels(ticks: Sequence[float]) -> list[str]:
    """Plain decimals, unless one of them would be long."""
    if all(1e-3 <= abs(tick) < 1e5 for tick in ticks if tick):
        return [f"{round(tick, 9):z,g}".replace("-", "−") for tick in ticks]
    parts = (f"{tick:.3e}".split("e") for tick in ticks)
    return [powers_of_ten(f"{float(a):g}e{b}") if float(a) else "0" for a, b in parts]
