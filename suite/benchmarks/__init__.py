"""The benchmarks that asv.conf.json names."""
