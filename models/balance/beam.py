"""Beam search over stations: can the line be balanced with so many, at this cycle time?

Work is counted in about microseconds, here and in the rest of the search.
"""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from models.arrays import Floats, Ints
from models.balance.bounds import packing_weights, stations_needed
from models.balance.layers import (
    BACK,
    BOTH,
    DROPPED,
    FRONT,
    KEPT,
    STUCK,
    VISITS,
    Order,
    new_bench,
    new_graph,
    new_layer,
)
from models.balance.loads import expand
from models.balance.units import Units

VISITS_A_MICROSECOND = 500
STEP = 10_000
"""The work between two looks at the clock."""
LAYER_WORK = 40
MOST_LOADS = 1_000_000
"""Tried on one partial balance, which no step interrupts."""
MEMORY = 150_000_000
"""The bytes that the layers of one beam may fill."""


@dataclass(frozen=True)
class Tactic:
    width: int
    budget: int
    """The loads to try on each partial balance of a full layer."""
    ends: tuple[int, ...]
    """Where the stations take their units from, in rotation."""
    bulk: float = 0.0
    """How much it pays to place long units early, and keep the short ones for filling gaps."""
    urgency: float = 0.0
    """How much it pays to place those early that hold up much work."""
    caution: float = 0.0
    haste: float = 1.0
    """The weight of the work held up, beside a unit's length, in the order of trying."""
    seed: int = 0


@dataclass(frozen=True)
class Attempt:
    slots: Ints | None = None
    exhaustive: bool = False
    """No balance was found, and there is none with so few stations."""
    stuck: Sequence[int] = ()
    """If there is none with any number: the units of which one should come next, but none can."""


def tactics(rng: np.random.Generator, u_shaped: bool) -> Iterator[Tactic]:
    """Ever wider beams, each with tastes of its own."""
    patterns = [(BOTH,)] if u_shaped else [(FRONT,), (BACK,), (FRONT, BACK), (FRONT,), (BACK,)]
    for number in count():
        scale = 2 ** min(24, number / 3.5)
        width = int(scale ** rng.uniform(0.3, 0.85))
        yield Tactic(
            width,
            budget=int(60 * scale / width),
            ends=patterns[number % len(patterns)],
            bulk=10 ** rng.uniform(-2, -0.2),
            urgency=10 ** rng.uniform(-3, -0.7),
            caution=10 ** rng.uniform(-2, 0.5),
            haste=10 ** rng.uniform(-1, 0.8),
            seed=int(rng.integers(2**31)),
        )


class Beam:
    def __init__(self, units: Units, cycle_time: float) -> None:
        self._units = units
        capacity = units.capacity(cycle_time)
        sizes = units.group_load / capacity
        weights = packing_weights(sizes)
        self.bound = stations_needed(weights)
        self._graph = new_graph(units, sizes, weights, units.problem.walk / capacity)
        tightness = (sizes.sum(axis=0) / max(sizes.sum(axis=0).max(), 1e-300)) ** 4
        blend = tightness / max(tightness.sum(), 1.0) / capacity
        self._length = (units.load * blend).sum(axis=1)
        tails = (units.tails * blend).sum(axis=2)
        self._tails = np.vstack([tails, tails.max(axis=0)]) / max(tails.max(), 1e-300)

    def attempt(self, tactic: Tactic, stations: int) -> Generator[int, None, Attempt]:
        """Look for a balance with at most this many stations."""
        if stations < self.bound:
            return Attempt(exhaustive=True)
        words = self._graph.relatives.shape[2]
        bench = new_bench(self._graph)  # its own, since the searches of a crew share the survey's beam
        layer = new_layer(min(tactic.width, MEMORY // (8 * (words + 1) * stations + 200)), words)
        tastes = {end: self._taste(tactic, end) for end in tactic.ends}
        layers, parents = [np.zeros((1, words), np.int64)], []
        for depth in range(stations):
            end = tactic.ends[depth % len(tactic.ends)]
            budget = min(tactic.budget * tactic.width // len(layers[-1]), MOST_LOADS)
            order = Order(*tastes[end], tactic.caution, end, stations - depth - 1, budget, depth)
            layer.tally[KEPT] = row = 0
            while row < len(layers[-1]):
                layer.tally[VISITS] = 0
                row = expand(self._graph, bench, order, layers[-1], row, layer, STEP * VISITS_A_MICROSECOND)
                yield LAYER_WORK + int(layer.tally[VISITS]) // VISITS_A_MICROSECOND
            if layer.tally[STUCK]:
                return Attempt(exhaustive=True, stuck=self._next_up(layers[-1][layer.tally[STUCK] - 1], end))
            if layer.tally[KEPT] == 0:
                break
            best_first = np.argsort(layer.score[: layer.tally[KEPT]], kind="stable")
            layers.append(layer.placed[best_first])
            parents.append(layer.parent[best_first])
            if layer.score[best_first[0]] == -np.inf:
                return Attempt(self._slots(_trace(layers, parents), tactic.ends))
        return Attempt(exhaustive=not layer.tally[DROPPED])

    def _taste(self, tactic: Tactic, end: int) -> tuple[Ints, Floats]:
        """The order in which to try the units, and the value of placing each."""
        length, tail = self._length, self._tails[end]
        noise = np.random.default_rng(tactic.seed).uniform(0.8, 1.2, len(length))
        priority = np.argsort(-(length * noise + tactic.haste * tail), kind="stable")
        return priority, length * (1 + tactic.bulk * length * noise + tactic.urgency * tail)

    def _next_up(self, placed: Ints, end: int) -> list[int]:
        units, left = self._units, ~_number(placed)
        sides = [units.earlier, units.later] if end == BOTH else [units.later if end else units.earlier]
        return [u for u in range(units.count) if left >> u & 1 and any(not s[u] & left for s in sides)]

    def _slots(self, path: Sequence[int], ends: Sequence[int]) -> Ints:
        """Turn the sets placed after each station into slots."""
        units, slots = self._units, np.zeros(self._units.count, np.int64)
        at = {FRONT: 0, BACK: len(path) - 2}
        for station in range(len(path) - 1):
            load, end = _members(path[station + 1] & ~path[station]), ends[station % len(ends)]
            if end != BOTH:
                slots[load] = 2 * at[end]
                at[end] += 1 if end == FRONT else -1
                continue
            ahead = [u for u in load if not units.earlier[u] & ~path[station + 1]]
            if len(ahead) < len(load) and all(not units.later[u] & ~path[station + 1] for u in load):
                ahead = []  # all of it can go to the back, which spares a crossover
            slots[load] = 2 * station + 1
            slots[ahead] = 2 * station
        return slots


def _trace(layers: Sequence[Ints], parents: Sequence[Ints]) -> list[int]:
    """The sets that led to the last layer's best, from the empty one on."""
    path, row = [], 0
    for placed, parent in zip(layers[:0:-1], parents[::-1], strict=True):
        path.append(_number(placed[row]))
        row = parent[row]
    return [0, *reversed(path)]


def _number(words: Ints) -> int:
    return int.from_bytes(words.tobytes(), "little")


def _members(bits: int) -> list[int]:
    members = []
    while bits:
        members.append(bits.bit_length() - 1)
        bits ^= 1 << members[-1]
    return members
