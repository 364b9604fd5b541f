"""The benchmark problems: an equation, a mesh and a partition make a `Problem`."""

from .catalogue import get_case
from .contract import Case, Size, case

__all__ = ["Case", "Size", "case", "get_case"]
