"""Solvers that are other programs, and the files through which they get a problem."""
