"""Stage 1: from files as planners save them to typed tables."""
