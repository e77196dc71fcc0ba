"""Benchmarks. Each compares within one run; run them with `make bench`."""
