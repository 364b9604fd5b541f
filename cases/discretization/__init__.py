"""What the cases share: grids, coefficients, elements and assembly."""
