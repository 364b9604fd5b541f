"""Overlapping Schwarz methods and their coarse spaces."""
