"""Mixed-dimensional Darcy flow."""
