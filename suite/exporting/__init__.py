"""`ddbench export`: a case as files, with what a solver makes of it."""

from .api import export

__all__ = ["export"]
