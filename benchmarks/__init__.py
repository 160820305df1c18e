"""plantplan beside published values and its peers. See docs/benchmarks.md."""
