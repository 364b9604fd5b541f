from pathlib import Path

from ddbench.suite import asv_benchmarks

globals().update(asv_benchmarks(Path(__file__).parent.parent / "study.toml"))
