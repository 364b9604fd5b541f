"""Time-harmonic waves."""
