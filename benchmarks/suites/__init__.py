"""The ways of running cases, each with a table of its own."""
