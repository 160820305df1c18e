"""Public instances against their published values. See docs/benchmarks.md."""
