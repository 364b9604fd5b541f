"""Running a plan in processes that may crash, hang or run out of memory.

    caller ── worker ── one host for each case ── one process for each run

The worker is a fresh interpreter, so that the caller's threads and state play no part. The others
are forks, so that a run gets its case without a copy, and whatever it changes stays its own. The
host checks each answer against its untouched problem.
"""
