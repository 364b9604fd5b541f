"""The linear algebra that all methods share."""
