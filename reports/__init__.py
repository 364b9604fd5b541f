"""From a results folder to tables, figures, a notebook and one HTML file."""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import FolderError, ReportError

if TYPE_CHECKING:
    from .frames import load
    from .page.notebook import write_report
    from .page.sections import Report

__all__ = ["FolderError", "Report", "ReportError", "load", "write_report"]

_HOMES = {"load": ".frames", "write_report": ".page.notebook", "Report": ".page.sections"}


def __getattr__(name: str) -> object:
    """Import on first use, so that a run without a report need not wait for matplotlib."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
