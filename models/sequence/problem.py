"""A line to be sequenced, its objectives and its plan."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TypedDict

import numpy as np

from models.arrays import Floats, Ints
from models.protocol import Objective
from models.uncertainty.numbers import Uncertain

UTILITY = Objective(
    "utility",
    "Utility work",
    "work that helpers must finish, in line time × utility cost",
    unit="weighted time",
)
IDLE = Objective(
    "idle", "Idle time", "time that stations wait for a unit, in line time × idle cost", unit="weighted time"
)
VARIATION = Objective("variation", "Mix variation", "how far the mix built so far strays from the demand's")
SETUP = Objective("setup", "Setup cost", "the cost of changing from one model to the next")
VIOLATIONS = Objective(
    "violations", "Rule violations", "units too many under the spacing rules, weighted", unit="weighted units"
)
CHANGES = Objective(
    "changes", "Changed positions", "positions whose model differs from the published list", unit="positions"
)
OBJECTIVES = (UTILITY, IDLE, VARIATION, SETUP, VIOLATIONS, CHANGES)


class SequencePlan(TypedDict):
    sequence: list[str]
    """One cycle, the launched units first."""
    repeats: int


@dataclass(frozen=True)
class Station:
    name: str
    window: float
    """The time for which a unit is inside it."""
    times: tuple[Uncertain, ...]
    """By model."""
    utility_cost: float = 1.0
    idle_cost: float = 1.0


@dataclass(frozen=True)
class Rule:
    option: str
    at_most: int
    in_every: int
    fitted: tuple[bool, ...]
    """By model, whether it has the option."""
    weight: float = 1.0


@dataclass(frozen=True)
class SequenceProblem:
    """Models are numbered by their place in `models`. An order is an array of those numbers."""

    name: str
    objectives: tuple[Objective, ...]
    models: tuple[str, ...]
    counts: tuple[int, ...]
    """The units of each model in one cycle."""
    variation_costs: tuple[float, ...]
    cyclic: bool = False
    repeats: int = 1
    interval: float = 0.0
    """The time between two launches."""
    confidence: float = 0.9
    stations: tuple[Station, ...] = ()
    setups: tuple[tuple[float, ...], ...] = ()
    """From each model to each model; empty if the line has none."""
    rules: tuple[Rule, ...] = ()
    launched: tuple[int, ...] = ()
    published: SequencePlan | None = None

    def __post_init__(self) -> None:
        by_model = [self.counts, self.variation_costs, *self.setups]
        lengths = {len(values) for values in by_model} | {len(self.setups or self.models)}
        lengths |= {len(s.times) for s in self.stations} | {len(rule.fitted) for rule in self.rules}
        if lengths != {len(set(self.models))}:
            raise ValueError(f"line {self.name} needs distinct models, and one value of each kind for each")
        if min(self.counts, default=1) < 1 or (self.remaining < 0).any():
            raise ValueError(f"line {self.name} needs a unit of each model, and no more launched than wanted")
        if (self.cyclic and self.launched) or (self.repeats != 1 and not self.cyclic):
            raise ValueError(f"line {self.name} may repeat only if it is cyclic, with nothing launched")
        if CHANGES in self.objectives and self.published is None:
            raise ValueError(f"line {self.name} has no published plan to count changes from")

    @property
    def units(self) -> int:
        """The length of one cycle."""
        return sum(self.counts)

    @property
    def remaining(self) -> Ints:
        """The units of each model that are not yet launched."""
        launched = np.bincount(np.array(self.launched, int), minlength=len(self.models))
        return np.array(self.counts, int) - launched

    @property
    def distinct_orders(self) -> float:
        counts = self.remaining.tolist()
        logarithm = math.lgamma(sum(counts) + 1) - sum(math.lgamma(count + 1) for count in counts)
        return float(round(math.exp(min(logarithm, 700))))

    @cached_property
    def planning_times(self) -> Floats:
        """By model and station, the time that is not exceeded at the line's confidence."""
        times = [[time.normal.quantile(self.confidence) for time in s.times] for s in self.stations]
        return np.array(times).reshape(len(self.stations), len(self.models)).T.copy()

    @cached_property
    def setup_costs(self) -> Floats:
        return np.array(self.setups, float) if self.setups else np.zeros((len(self.models),) * 2)

    @property
    def windows(self) -> Floats:
        return np.array([station.window for station in self.stations], float)

    @property
    def utility_costs(self) -> Floats:
        return np.array([station.utility_cost for station in self.stations], float)

    @property
    def idle_costs(self) -> Floats:
        return np.array([station.idle_cost for station in self.stations], float)

    def order(self, names: list[str]) -> Ints:
        """Number the names; one that the line does not build is -1."""
        numbers = {name: number for number, name in enumerate(self.models)}
        return np.array([numbers.get(name, -1) for name in names], int)

    def plan(self, order: Ints) -> SequencePlan:
        return {"sequence": [self.models[model] for model in order.tolist()], "repeats": self.repeats}
