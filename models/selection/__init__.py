"""Choosing one plan from a front."""
