"""Telling an author what is wrong with a solver."""
