"""Every pair of the study `nightly`, or of the one in $DDBENCH_STUDY."""

import os

# asv imports this folder by itself, so the import cannot be relative.
from ddbench.suite import asv_benchmarks

globals().update(asv_benchmarks(os.environ.get("DDBENCH_STUDY", "nightly")))
