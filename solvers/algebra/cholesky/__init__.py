"""Multifrontal Cholesky factorisation of many blocks, which can stop short for a Schur complement.

No library with a wheel does this, and it is where domain decomposition spends its time. Importing
the kernels compiles them, once for each installation.
"""

from . import dense, factor

__all__ = ["dense", "factor"]
