"""One front for each level of a parameter."""
