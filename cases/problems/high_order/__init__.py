"""Spectral elements."""
