"""Coarse spaces, each a function that returns a basis."""
