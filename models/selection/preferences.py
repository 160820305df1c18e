"""What the planner wants from a front."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Rule = Literal["dea", "maxmin", "weighted"]


@dataclass(frozen=True)
class SoftLimit:
    """Fully met up to one value, not at all from the other on."""

    met: float
    broken: float
    weight: float = 1.0

    def membership(self, value: float) -> float:
        return min(1.0, max(0.0, (self.broken - value) / (self.broken - self.met)))


@dataclass(frozen=True)
class Preferences:
    rule: Rule = "dea"
    weights: Mapping[str, float] = field(default_factory=dict)
    """By objective name, for the weighted rule; an objective that is not named has 1."""
    guard: float = 0.25
    floor: float = 0.0
    limits: Mapping[str, SoftLimit] = field(default_factory=dict)
    """By objective name, in the objective's own values."""
