"""The compiled kernels: above all, multifrontal factorisation of many blocks at once.

It can stop short for a Schur complement, which no library with a wheel does, and it is where domain
decomposition spends its time. Importing the kernels compiles them, once for each installation.
"""

from . import dense, factor, lanczos, sets

__all__ = ["dense", "factor", "lanczos", "sets"]
