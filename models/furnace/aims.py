"""Where the search looks next: the rule of a dispatch, and the goal, length and heat of a round."""

import numpy as np

from models.arrays import Floats
from models.furnace.annealing import Goal
from models.furnace.backlog import Backlog
from models.furnace.dispatch import Rule

TIE_BREAK = 1e-3
ROUNDS_A_CYCLE = 6
ENERGY_GRAIN = 0.05
"""A move saves only the gap between like times, so a typical one is worth this much of a batch's energy."""
SETTLING_WORK = 1e5
"""For each workpiece, the work that it takes to recover from full heat."""


class Aims:
    def __init__(self, backlog: Backlog, wanted: list[int], random: np.random.Generator) -> None:
        """`wanted` holds 0 for energy and 1 for tardiness."""
        self._random, self._count = random, len(backlog.pieces)
        power = (backlog.cases["heating_price"] + backlog.cases["end_price"]).sum()
        self._wanted = sorted(wanted) if power else [1]
        self._time, weight = _typical(backlog.time), _typical(backlog.pieces["weight"])
        self._weight_for_size = weight / _typical(backlog.pieces["size"])
        self._grains = self._time * np.array([ENERGY_GRAIN * power or 1.0, weight])

    def rule(self, number: int) -> Rule:
        """Thrift helps tardiness too, where the furnace is the bottleneck, so every mix is tried."""
        low, high = ((1e-6, 1e-2), (10, 1e4), (1e-3, 10), (1e-2, 1))[number % 4]
        odds = self._spread(low, high) * self._weight_for_size
        horizon, patience = self._spread(1, 30), self._spread(0.05, 5)
        return Rule(odds / (1 + odds), horizon * self._time, patience * self._time, self._time)

    def goal(self, number: int, front: Floats) -> Goal:
        """Each corner in turn, and between them stretches of the front. A typical move costs about 1."""
        turn = number % ROUNDS_A_CYCLE if len(self._wanted) == 2 else self._wanted[0]
        if turn < 2:
            weights, caps = np.where(np.arange(2) == turn, 1, TIE_BREAK), np.full(2, np.inf)
        else:
            weights, caps = self._stretch(front[front[:, 0].argsort()])
        return Goal(*(weights / weights.sum() / self._grains).tolist(), *caps.tolist())

    def round(self, done: int) -> tuple[int, float]:
        """A round's work and first temperature. A short round on a large plan must stay cool."""
        shortest = 200_000 + 1000 * self._count
        work = self._spread(shortest, shortest + done / 6)
        heat = self._spread(0.3, 4 + 400 / self._count)
        return int(work), heat * min(1, work / self._count / SETTLING_WORK)

    def _stretch(self, front: Floats) -> tuple[Floats, Floats]:
        """Aim square to the chord between two plans. Wide gaps in the front are picked most often."""
        along = np.abs((front - front[0]) / (np.ptp(front, axis=0) + 1e-9)).sum(axis=1)  # from 0 to 2
        middle, reach = self._random.uniform(-0.1, 2.1), self._spread(0.02, 1)
        left, right = np.searchsorted(along, [middle - reach, middle + reach])
        first = front[max(0, left - 1)]
        chord = front[min(right, len(front) - 1)] - first
        weights = (
            np.abs(chord[::-1]) * self._grains if chord.any() else np.array([1, self._spread(0.01, 100)])
        )
        capped = self._random.random() < 0.5
        return weights, first + self._random.random() * chord if capped else np.full(2, np.inf)

    def _spread(self, low: float, high: float) -> float:
        """Draw evenly on a logarithmic scale."""
        return low * (high / low) ** self._random.random()


def _typical(values: Floats) -> float:
    return float(values.mean()) if values.any() else 1.0
