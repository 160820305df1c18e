"""Random changes to an order. Each writes its result into a trial order, and says where that differs."""

from typing import NamedTuple

from models.arrays import Ints
from models.compiled import Rng, below, kernel_part, uniform

REACH = 128
"""The most positions that one block of a move shifts, so that a move's cost does not grow with the order."""


class Move(NamedTuple):
    """It rearranges the positions from `start` to before `stop`, but none from `gap` to before `resume`."""

    start: int
    gap: int
    resume: int
    stop: int


class Style(NamedTuple):
    """Which moves suit the objectives at hand."""

    launched: int
    swap_reach: int
    shift_reach: int
    in_batches: float
    """The share of moves that keep neighbours of one model together."""


def style_for(launched: int, units: int, with_variation: bool, with_setups: bool) -> Style:
    """Variation keeps a unit near its ideal place. Without it, a far swap is as cheap as a near one."""
    swap_reach, shift_reach = (REACH // 2, REACH // 4) if with_variation else (units, REACH // 2)
    return Style(launched, swap_reach, shift_reach, 0.5 if with_setups else 0.0)


@kernel_part
def propose(style: Style, order: Ints, trial: Ints, rng: Rng) -> Move:
    """`trial` equals `order`, which has at least two free positions. The move may change nothing."""
    free = len(order) - style.launched
    position, choice = style.launched + below(rng, free), uniform(rng)
    if uniform(rng) < style.in_batches:
        if choice < 0.5:
            start, cut, stop = _joining_cuts(style.launched, order, position, rng)
        else:
            start = _batch_end(order, position) if position > style.launched else position
            cut = _batch_end(order, start + _length(rng, min(free, REACH // 4)))
            stop = _batch_end(order, cut + _length(rng, min(free, REACH // 4)))
        return _exchange(order, trial, start, cut, stop)
    if choice < 0.4:
        return _swap(style, order, trial, position, rng)
    length = _length(rng, min(free, style.shift_reach))
    block = 1 if uniform(rng) < 0.6 else _length(rng, min(free, REACH // 8))
    start = max(style.launched, position - below(rng, length + block))
    stop = min(len(order), start + length + block)
    if choice < 0.7:
        return _reverse(order, trial, start, stop)
    cut = min(start + block, stop) if choice < 0.85 else max(stop - block, start)
    return _exchange(order, trial, start, cut, stop)


@kernel_part
def copy_moved(move: Move, source: Ints, target: Ints) -> None:
    _copy(source[move.start : move.gap], target[move.start :])
    _copy(source[move.resume : move.stop], target[move.resume :])


@kernel_part
def _copy(source: Ints, target: Ints) -> None:
    for position in range(len(source)):
        target[position] = source[position]


@kernel_part
def _length(rng: Rng, most: int) -> int:
    """From 1 to `most`, short ones far more often."""
    draw = uniform(rng)
    return 1 + int(most * draw * draw * draw)


@kernel_part
def _swap(style: Style, order: Ints, trial: Ints, one: int, rng: Rng) -> Move:
    """Two blocks of one length change places, and what lies between them stays."""
    free = len(order) - style.launched
    distance = _length(rng, min(free - 1, style.swap_reach))
    other = style.launched + (one - style.launched + distance) % free
    if abs(other - one) > style.swap_reach:
        other = max(style.launched, one - distance)
    start, resume = min(one, other), max(one, other)
    size = 1 if uniform(rng) < 0.8 else 2 + int(4 * uniform(rng))
    size = min(size, resume - start, len(order) - resume)
    for step in range(size):
        trial[start + step], trial[resume + step] = order[resume + step], order[start + step]
    return Move(start, start + size, resume, resume + size)


@kernel_part
def _reverse(order: Ints, trial: Ints, start: int, stop: int) -> Move:
    for position in range(start, stop):
        trial[position] = order[start + stop - 1 - position]
    return Move(start, stop, stop, stop)


@kernel_part
def _exchange(order: Ints, trial: Ints, start: int, cut: int, stop: int) -> Move:
    """The blocks before and after the cut change places."""
    _copy(order[cut:stop], trial[start:])
    _copy(order[start:cut], trial[start + stop - cut :])
    return Move(start, stop, stop, stop)


@kernel_part
def _batch_end(order: Ints, position: int) -> int:
    """The first position from here on at which the model changes."""
    position, limit = min(position, len(order)), min(position + REACH, len(order))
    while position < limit and order[position] == order[position - 1]:
        position += 1
    return position


@kernel_part
def _joining_cuts(launched: int, order: Ints, position: int, rng: Rng) -> tuple[int, int, int]:
    """The exchange that carries one end of a batch to the next batch of its model, on either side."""
    model, step = order[position], 1 if uniform(rng) < 0.5 else -1
    limit = min(position + 2 * REACH, len(order)) if step == 1 else max(position - 2 * REACH, launched - 1)
    edge = position
    while edge != limit and order[edge] == model:
        edge += step
    goal = edge
    while goal != limit and order[goal] != model:
        goal += step
    if uniform(rng) < 0.5:
        position = edge - step
    return (position, edge, goal) if step == 1 else (goal + 1, edge + 1, position + 1)
