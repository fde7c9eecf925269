"""Benchmarks. Run them with `python -m bench`; docs/performance.md holds the protocol."""
