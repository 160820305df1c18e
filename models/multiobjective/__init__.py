"""Pareto fronts, and the methods that find them for any kind of problem."""
