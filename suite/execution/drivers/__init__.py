"""A driver for each kind of problem. The rest of the harness knows no kind."""

from .base import Checked, Driver, Measurement, driver_for
from .linear import LinearDriver

__all__ = ["Checked", "Driver", "LinearDriver", "Measurement", "driver_for"]
