"""What a line's balance hands to its sequence."""

from collections.abc import Mapping
from dataclasses import dataclass

from models.uncertainty.numbers import Normal


@dataclass(frozen=True)
class LineTiming:
    cycle_time: float
    stations: Mapping[str, Mapping[str, Normal]]
    """By station name ("1", "2", ... in order), then by model. A model that is absent takes no time."""
