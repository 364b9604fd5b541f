"""Ranking solvers against a fixed field, on fixed problems."""
