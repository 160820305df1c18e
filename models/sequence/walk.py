"""Simulated annealing's inner loop: moves priced by what they change in one weighted sum of the objectives.

Between moves, `trial` equals `order`, and `conveyor`, `unit_at` and `excess` describe that order. The sum
only steers: an order is priced afresh before it enters the archive, so rounding here cannot reach a result.
"""

import math
from typing import NamedTuple

from models.arrays import Floats, Ints
from models.compiled import Rng, kernel_part, lean_kernel, uniform
from models.sequence.conveyor import Conveyor, run_conveyor, waiting_change
from models.sequence.deltas import excess_change, position_change, setup_change, variation_change
from models.sequence.moves import Move, Style, copy_moved, propose
from models.sequence.pricing import Line, count_runs

_PRICED_IN_FULL = 16
"""One move in so many is never given up on, so that `hope` can grow."""
_FADING = 0.98


class Weights(NamedTuple):
    """What one of each thing adds to the sum. What has no weight is not tracked."""

    wait: Floats
    """By station; empty if neither utility work nor idle time counts."""
    last_wait: Floats
    variation: float
    setup: float
    violations: float
    changes: float


class Walk(NamedTuple):
    order: Ints
    trial: Ints
    conveyor: Conveyor
    unit_at: Ints
    next_unit: Ints
    excess: Ints
    """By rule and position, the units too many in the run that ends there."""
    so_far: Floats
    """A move is priced in stages, cheapest first: its price before variation, each rule, and the stations."""
    hope: Floats
    """By stage, the most that recently accepted moves needed to win back from there on. It is never
    negative, so a move that is given up on is above its limit."""
    recent: Floats
    """The prices of the latest moves."""
    rng: Rng


@lean_kernel
def wander(
    line: Line, walk: Walk, weights: Weights, style: Style, temperature: float, budget: int
) -> tuple[int, float]:
    """Make moves until the budget of work is spent. Return the work and the change in the sum."""
    work = moves = 0
    total = 0.0
    while work < budget:
        move = propose(style, walk.order, walk.trial, walk.rng)
        work += 50 + move.gap - move.start
        if _is_void(move, walk.order, walk.trial):
            continue
        moves += 1
        limit = -temperature * math.log(1 - uniform(walk.rng))
        change, spent = _price(
            line, walk, weights, move, limit if moves % _PRICED_IN_FULL else math.inf, False
        )
        walk.recent[moves % len(walk.recent)] = change
        work += spent
        if change <= limit:
            for stage in range(len(walk.hope)):
                walk.hope[stage] = max(_FADING * walk.hope[stage], 1.2 * (walk.so_far[stage] - limit))
            work += _price(line, walk, weights, move, math.inf, True)[1]
            total += change
            copy_moved(move, walk.trial, walk.order)
        else:
            copy_moved(move, walk.order, walk.trial)
    line.scratch.moves[0] += moves
    return work, total


@lean_kernel
def settle(line: Line, walk: Walk) -> None:
    """Bring the walk's state into line with a new order."""
    for model in range(len(walk.next_unit)):
        walk.next_unit[model] = line.units.first[model]
    for position in range(len(walk.order)):
        model = walk.trial[position] = walk.order[position]
        walk.unit_at[position] = walk.next_unit[model]
        walk.next_unit[model] += 1
    run_conveyor(walk.conveyor, walk.order)
    for rule in range(len(line.rules.run)):
        count_runs(line.rules, rule, line.cyclic, walk.order, walk.excess[rule])


@kernel_part
def _is_void(move: Move, order: Ints, trial: Ints) -> bool:
    for position in range(move.start, move.gap):  # noqa: SIM110 (numba compiles no generators)
        if order[position] != trial[position]:
            return False
    return True


@kernel_part
def _price(
    line: Line, walk: Walk, weights: Weights, move: Move, limit: float, commit: bool
) -> tuple[float, int]:
    """What the move adds to the sum, or as much of it as puts the limit beyond hope; and the work of it."""
    order, trial, rules, span = walk.order, walk.trial, line.rules, move.gap - move.start
    change, work = 0.0, 10
    if weights.setup:
        change += weights.setup * setup_change(line.setups, line.cyclic, order, trial, move)
        work += 20 + 2 * span
    if weights.changes:
        change += weights.changes * position_change(line.changes, order, trial, move)
        work += span
    if _is_hopeless(walk.so_far, walk.hope, 0, change, limit):
        return change, work
    if weights.variation:
        levelled = variation_change(line.units, walk.unit_at, walk.next_unit, order, trial, move, commit)
        change += weights.variation * levelled
        work += 20 + 5 * span + 2 * (move.stop - move.start)
    for rule in range(len(rules.run) if weights.violations else 0):
        if _is_hopeless(walk.so_far, walk.hope, 2 + rule, change, limit):
            return change, work
        more, runs = excess_change(
            rules.fitted[rule], rules.run[rule], walk.excess[rule], order, trial, move, commit
        )
        change += weights.violations * rules.weight[rule] * more
        work += 10 + 4 * runs
    if len(weights.wait) and not _is_hopeless(walk.so_far, walk.hope, 1, change, limit):
        waits, followed = waiting_change(
            walk.conveyor, weights.wait, weights.last_wait, order, trial, move, commit
        )
        change += waits
        work += (followed + 4) * (8 + len(weights.wait) // 6)
    return change, work


@kernel_part
def _is_hopeless(so_far: Floats, hope: Floats, stage: int, change: float, limit: float) -> bool:
    so_far[stage] = change
    return change > limit + hope[stage]
