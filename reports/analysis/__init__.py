"""What follows from the records: rankings, sweeps, laws of growth, and the time on many cores."""
