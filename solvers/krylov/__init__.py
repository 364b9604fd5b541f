"""The iterations that the harness drives and measures.

Each is a generator that solves A e = r from e = 0 and yields a `Step` for every iteration. None
of them knows when to stop: `driver.iterate` does that for all.
"""
