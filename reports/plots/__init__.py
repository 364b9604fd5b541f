"""The report's pictures and plots."""
