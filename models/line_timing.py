"""What a line's balance and its sequence share."""

from collections.abc import Mapping
from dataclasses import dataclass

from models.uncertainty.numbers import Normal

WINDOW_CYCLES = 1.5
"""A unit's time in a station whose length is not given."""


@dataclass(frozen=True)
class LineTiming:
    cycle_time: float
    stations: Mapping[str, Mapping[str, Normal]]
    """By station name ("1", "2", ... in order), then by model. A model that is absent takes no time."""
