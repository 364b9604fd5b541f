"""The contract between cases and solvers."""
