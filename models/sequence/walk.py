"""Simulated annealing's inner loop: moves priced by what they change in one weighted sum of the objectives.

Between moves, `trial` equals `order`, and `lag`, `unit_at` and `excess` describe that order. The sum only
steers: an order is priced afresh before it enters the archive, so rounding here cannot reach a result.
Work is counted in about a nanosecond's worth.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.arrays import Floats, Ints
from models.compiled import Rng, uniform
from models.sequence.compiled import kernel_in_place
from models.sequence.moves import Move, Style, copy_moved, propose
from models.sequence.pricing import Line, Rules, count_runs
from models.sequence.units import Units, unit_cost

Ticks = NDArray[np.float32]
"""Times as whole numbers in single precision: sums are exact, and many stations fit one vector register."""


class Weights(NamedTuple):
    """What one of each thing adds to the sum. What has no weight is not tracked."""

    wait: Floats
    """By station; empty if neither utility work nor idle time counts. Utility work grows with every wait."""
    last_wait: Floats
    variation: float
    setup: float
    violations: float
    changes: float


class Conveyor(NamedTuple):
    overrun: Ticks
    room: Ticks
    lag: Ticks
    """By position from 1 and station, how long after the next launch it is done; below 0 it waits."""
    tried: Ticks
    """By station, the lag of the trial order at the position last looked at."""
    waited: Ticks
    """By station, the trial order's extra waiting so far."""


class Walk(NamedTuple):
    order: Ints
    trial: Ints
    conveyor: Conveyor
    unit_at: Ints
    next_unit: Ints
    excess: Ints
    """By rule and position, the units too many in the run that ends there."""
    recent: Floats
    """What the latest moves would have added to the sum."""
    rng: Rng


@kernel_in_place
def wander(
    line: Line, walk: Walk, weights: Weights, style: Style, temperature: float, budget: int
) -> tuple[int, float]:
    """Make moves until the budget of work is spent. Return the work and the change in the sum."""
    work = moves = 0
    total = 0.0
    while work < budget:
        move = propose(style, walk.order, walk.trial, walk.rng)
        work += 30 + 2 * (move.gap - move.start)
        if _is_void(move, walk.order, walk.trial):
            continue
        change, spent = _change(line, walk, weights, move, False)
        walk.recent[moves % len(walk.recent)] = change
        moves += 1
        if change <= 0 or (change < 20 * temperature and uniform(walk.rng) < math.exp(-change / temperature)):
            _change(line, walk, weights, move, True)
            copy_moved(move, walk.trial, walk.order)
            total += change
            work += spent
        else:
            copy_moved(move, walk.order, walk.trial)
        work += spent
    return work, total


@kernel_in_place
def settle(line: Line, walk: Walk) -> None:
    """Bring the walk's state into line with a new order."""
    conveyor = walk.conveyor
    for model in range(len(walk.next_unit)):
        walk.next_unit[model] = line.units.first[model]
    for position, model in enumerate(walk.order):
        walk.trial[position] = model
        walk.unit_at[position] = walk.next_unit[model]
        walk.next_unit[model] += 1
        for station in range(len(conveyor.room)):
            start = max(conveyor.lag[position, station], np.float32(0))
            end = start + conveyor.overrun[model, station]
            conveyor.lag[position + 1, station] = min(end, conveyor.room[station])
    for rule in range(len(line.rules.run)):
        count_runs(line.rules, rule, line.cyclic, walk.order, walk.excess[rule])


@kernel_in_place
def _is_void(move: Move, order: Ints, trial: Ints) -> bool:
    for position in range(move.start, move.gap):  # noqa: SIM110 (numba compiles no generators)
        if order[position] != trial[position]:
            return False
    return True


@kernel_in_place
def _change(line: Line, walk: Walk, weights: Weights, move: Move, commit: bool) -> tuple[float, int]:
    """What the move adds to the sum, and the work of finding out. `commit` also updates the state."""
    order, trial = walk.order, walk.trial
    change, work = 0.0, 10
    if weights.setup:
        change += weights.setup * _setup_change(line.setups, line.cyclic, order, trial, move)
        work += 2 * (move.gap - move.start)
    if weights.changes:
        for step in range(move.gap - move.start + move.stop - move.resume):
            at = move.start + step + (move.resume - move.gap if move.start + step >= move.gap else 0)
            change += weights.changes * (line.changes[at, trial[at]] - line.changes[at, order[at]])
    if weights.variation:
        change += weights.variation * _variation_change(line.units, walk, move, commit)
        work += 4 * (move.gap - move.start) + 2 * (move.stop - move.start)
    if weights.violations:
        for rule in range(len(line.rules.run)):
            excess, runs = _excess_change(line.rules, rule, walk, move, commit)
            change += weights.violations * line.rules.weight[rule] * excess
            work += 4 + 3 * runs
    if len(weights.wait):
        waiting, rows = _waiting_change(walk.conveyor, weights, order, trial, move, commit)
        change += waiting
        work += (rows + 3) * (6 + len(weights.wait) // 8)
    return change, work


@kernel_in_place
def _setup_change(setups: Floats, cyclic: bool, order: Ints, trial: Ints, move: Move) -> float:
    change, position = 0.0, max(move.start, 1)
    while position < min(move.stop + 1, len(order)):
        change += setups[trial[position - 1], trial[position]] - setups[order[position - 1], order[position]]
        position = max(position + 1, move.resume) if position >= move.gap else position + 1
    if cyclic:
        change += setups[trial[-1], trial[0]] - setups[order[-1], order[0]]
    return change


@kernel_in_place
def _variation_change(units: Units, walk: Walk, move: Move, commit: bool) -> float:
    """The same units fill the moved stretch, each model's still in their order."""
    change = 0.0
    for position in range(move.stop - 1, move.start - 1, -1):
        walk.next_unit[walk.order[position]] = walk.unit_at[position]
    for position in range(move.start, move.stop):
        unit, before = walk.next_unit[walk.trial[position]], walk.unit_at[position]
        walk.next_unit[walk.trial[position]] += 1
        if unit != before:
            change += unit_cost(units, unit, position) - unit_cost(units, before, position)
            if commit:
                walk.unit_at[position] = unit
    return change


@kernel_in_place
def _excess_change(rules: Rules, rule: int, walk: Walk, move: Move, commit: bool) -> tuple[int, int]:
    """Look at a swap's two blocks apart if no run holds part of both."""
    run = rules.run[rule]
    if move.resume - move.gap < run or len(walk.order) - move.stop + move.start < run:
        return _slide(rules, rule, walk, move.start, move.stop, commit)
    first, first_runs = _slide(rules, rule, walk, move.start, move.gap, commit)
    second, second_runs = _slide(rules, rule, walk, move.resume, move.stop, commit)
    return first + second, first_runs + second_runs


@kernel_in_place
def _slide(rules: Rules, rule: int, walk: Walk, start: int, stop: int, commit: bool) -> tuple[int, int]:
    """Slide the rule's run over a changed stretch. Negative indices wrap round the cycle."""
    order, trial, fitted, excess = walk.order, walk.trial, rules.fitted[rule], walk.excess[rule]
    units, run = len(order), rules.run[rule]
    gained = change = runs = 0
    for position in range(start - run + units, stop):
        gained += fitted[trial[position]] - fitted[order[position]]
    step, steps = 0, min(stop - start + run - 1, units)
    while step < steps:
        end = start + step if start + step < units else start + step - units
        gained += (
            fitted[trial[end]] - fitted[order[end]] - fitted[trial[end - run]] + fitted[order[end - run]]
        )
        change += max(0, excess[end] + gained) - max(0, excess[end])
        if commit:
            excess[end] += gained
        step += 1
        runs += 1
        if gained == 0 and stop - start <= step < run:
            step = run  # the runs until then hold the whole stretch
    return change, runs


@kernel_in_place
def _waiting_change(
    conveyor: Conveyor, weights: Weights, order: Ints, trial: Ints, move: Move, commit: bool
) -> tuple[float, int]:
    """Follow the stations from each changed position only until they all start as they did before."""
    change, rows, position, in_step = 0.0, 0, move.start, True
    while position < len(order) and (position < move.stop or not in_step):
        if in_step and order[position] == trial[position]:
            position = max(position + 1, move.resume) if position >= move.gap else position + 1
            continue
        if in_step:
            for station in range(len(conveyor.room)):
                conveyor.tried[station] = conveyor.lag[position, station]
        if position == len(order) - 1:
            change += _cash(conveyor.waited, weights.wait)
        in_step = _advance(conveyor, trial[position], position + 1)
        position += 1
        rows += 1
        if commit:
            for station in range(len(conveyor.room)):
                conveyor.lag[position, station] = conveyor.tried[station]
        if position == len(order):
            change += _cash(conveyor.waited, weights.last_wait)
    return change + _cash(conveyor.waited, weights.wait), rows


@kernel_in_place
def _advance(conveyor: Conveyor, model: int, row: int) -> bool:
    """Pass one unit through every station. Return whether each then starts the next as it did before."""
    overrun, before, zero = conveyor.overrun[model], conveyor.lag[row], np.float32(0)
    differs = False
    for station in range(len(conveyor.room)):
        lag = min(max(conveyor.tried[station], zero) + overrun[station], conveyor.room[station])
        conveyor.tried[station] = lag
        conveyor.waited[station] += min(before[station], zero) - min(lag, zero)
        differs |= max(lag, zero) != max(before[station], zero)
    return not differs


@kernel_in_place
def _cash(waited: Ticks, weights: Floats) -> float:
    """Price the extra waiting so far, and clear it."""
    total = 0.0
    for station in range(len(weights)):
        total += weights[station] * waited[station]
        waited[station] = 0
    return total
