"""Machines and parts to cells."""
