"""Prefect flows: the wiring between the stages."""
