"""Decorated functions with typed parameters: solvers, coarse spaces and cases."""
