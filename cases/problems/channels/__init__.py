"""Darcy flow at high contrast: patterns, and permeabilities from files."""
