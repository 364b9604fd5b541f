"""Overlapping Schwarz methods."""
