"""Each kind's cases: public instances, renamed and reordered by the seed, and generated ones."""
