"""Batches for a gas-fired furnace."""
