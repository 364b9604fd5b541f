"""How fast the machine is at this moment."""

import time

import numpy as np


def pace() -> float:
    """The seconds for a fixed piece of work, part in memory and part in the interpreter."""
    values = np.arange(2.0**19)
    start = time.perf_counter()
    for _ in range(12):
        values *= 1.0000001
    sum(range(200_000))
    return time.perf_counter() - start
