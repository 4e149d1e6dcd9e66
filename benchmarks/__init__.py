"""Long statistical runs and timings. Run one with `python -m benchmarks.NAME`; docs/results.md lists them."""
