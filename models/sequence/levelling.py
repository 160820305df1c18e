"""The order of least variation: an assignment of units to positions, by shortest augmenting paths.

A unit's cost rises on both sides of its ideal position, so a path search looks only near there. Unlike a
dense solver, this needs no square matrix and can stop between two units.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import kernel_part, lean_kernel
from models.sequence.problem import SequenceProblem
from models.sequence.units import Units, unit_cost

_FREE = -1
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_STEP = 1_000_000
_WORK_OF_A_LOOK = 4


class _Assignment(NamedTuple):
    """A placed unit holds the position where its cost plus the toll is least. Free ones have no toll."""

    launched: int
    holder: Ints
    """By position."""
    toll: Floats
    distance: Floats
    """By position, during one path search; infinite where it has not been."""
    previous: Ints
    """By position, the one whose holder would move there."""
    reached: Ints
    """The held positions that the path search has reached, the settled ones first."""


def level(problem: SequenceProblem, units: Units) -> Generator[int, None, Ints]:
    """Yield the work done now and then, and return the order."""
    total, launched = problem.units, len(problem.launched)
    models = np.repeat(np.arange(len(problem.models)), problem.counts)
    waiting = np.arange(total) - units.first[models] >= (problem.counts - problem.remaining)[models]
    by_ideal = np.argsort(units.rank / units.pace, kind="stable")
    queue = by_ideal[(waiting & (units.weight > 0))[by_ideal]]
    indifferent = by_ideal[(waiting & (units.weight == 0))[by_ideal]]
    # In a scattered order, free positions are near at hand until the last few units.
    queue = queue[np.argsort(np.arange(len(queue)) * _GOLDEN_RATIO % 1)]
    free = np.full(total, _FREE)
    state = _Assignment(launched, free, np.zeros(total), np.full(total, np.inf), free.copy(), free.copy())
    while len(queue):
        placed, looks = _place_some(units, state, queue)
        queue = queue[placed:]
        yield looks * _WORK_OF_A_LOOK
    holders = state.holder[launched:]
    holders[holders == _FREE] = indifferent
    return np.concatenate([problem.launched, models[holders]]).astype(np.int32)


@lean_kernel
def _place_some(units: Units, state: _Assignment, queue: Ints) -> tuple[int, int]:
    placed = looks = 0
    while placed < len(queue) and looks < _STEP:
        looks += _place(units, state, queue[placed])
        placed += 1
    return placed, looks


@kernel_part
def _place(units: Units, state: _Assignment, newcomer: int) -> int:
    """Find the cheapest chain of moves that ends at a free position, by Dijkstra's method, and make it."""
    distance, reached, total = state.distance, state.reached, len(state.holder)
    unit, source, offset = newcomer, _FREE, 0.0
    shortest, goal = np.inf, _FREE
    count = settled = looks = 0
    floor = -np.inf  # the distance last settled; rounding must not reopen a position below it
    while True:
        ideal = min(max(int(units.rank[unit] / units.pace[unit]), state.launched), total - 1)
        for step in (1, -1):
            position = ideal if step == 1 else ideal - 1
            while state.launched <= position < total:
                looks += 1
                untolled = offset + unit_cost(units, unit, position)
                if untolled >= shortest:
                    break
                length, holder = max(untolled + state.toll[position], floor), state.holder[position]
                if holder == _FREE:
                    shortest, goal, state.previous[position] = length, position, source
                    break
                if length < min(distance[position], shortest):
                    if distance[position] == np.inf:
                        reached[count] = position
                        count += 1
                    distance[position], state.previous[position] = length, source
                if (source == _FREE or (position - source) * step > 0) and _leads(units, holder, unit, step):
                    break
                position += step
        looks += (count - settled) // 4
        if settled == count or _bring_nearest(state, settled, count) >= shortest:
            break
        source = reached[settled]
        settled += 1
        unit, floor = state.holder[source], distance[source]
        offset = floor - unit_cost(units, unit, source) - state.toll[source]
    _augment(state, newcomer, goal, shortest, count)
    return looks


@kernel_part
def _leads(units: Units, other: int, unit: int, step: int) -> bool:
    """Whether the other is a like unit that belongs further this way: passing it never beats pushing it."""
    alike = units.pace[other] == units.pace[unit] and units.weight[other] == units.weight[unit]
    return alike and (units.rank[other] - units.rank[unit]) * step >= 0


@kernel_part
def _bring_nearest(state: _Assignment, settled: int, count: int) -> float:
    """Put the nearest unsettled position next after the settled ones, and return its distance."""
    reached, nearest = state.reached, settled
    for place in range(settled + 1, count):
        if state.distance[reached[place]] < state.distance[reached[nearest]]:
            nearest = place
    reached[settled], reached[nearest] = reached[nearest], reached[settled]
    return state.distance[reached[settled]]


@kernel_part
def _augment(state: _Assignment, newcomer: int, goal: int, shortest: float, count: int) -> None:
    for place in range(count):
        position = state.reached[place]
        state.toll[position] += max(0.0, shortest - state.distance[position])
        state.distance[position] = np.inf
    while state.previous[goal] != _FREE:
        state.holder[goal] = state.holder[state.previous[goal]]
        goal = state.previous[goal]
    state.holder[goal] = newcomer
