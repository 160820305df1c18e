"""Machines and parts to cells, and what to do about the rest."""
