"""The stations' part of a move's price.

A station's utility work is its total work, less the time that passes, plus its waits. So an order changes
utility work and idle time only through the waits, and these are all that a move has to follow.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.arrays import Floats, Ints
from models.compiled import kernel_part
from models.sequence.moves import Move

Ticks = NDArray[np.float32]
"""Times as whole numbers in single precision: sums are exact, and many stations fit one vector register."""


class Conveyor(NamedTuple):
    overrun: Ticks
    room: Ticks
    lag: Ticks
    """By position from 1 and station, how long after the next launch it is done; below 0 it waits."""
    tried: Ticks
    """By station, the trial order's lag at the position last looked at."""
    waited: Ticks
    """By station, the trial order's extra waiting so far."""


@kernel_part
def run_conveyor(conveyor: Conveyor, order: Ints) -> None:
    for position in range(len(order)):
        overrun, before, lag = (
            conveyor.overrun[order[position]],
            conveyor.lag[position],
            conveyor.lag[position + 1],
        )
        for station in range(len(lag)):
            lag[station] = min(max(before[station], np.float32(0)) + overrun[station], conveyor.room[station])


@kernel_part
def waiting_change(
    conveyor: Conveyor, wait: Floats, last_wait: Floats, order: Ints, trial: Ints, move: Move, commit: bool
) -> tuple[float, int]:
    """Follow the stations from each changed position only until they all start as they did before.

    Return the weighted change in the waits, and the number of positions followed.
    """
    change, followed, position, in_step = 0.0, 0, move.start, True
    while position < len(order) and (position < move.stop or not in_step):
        if in_step and order[position] == trial[position]:
            position = max(position + 1, move.resume) if position >= move.gap else position + 1
            continue
        if in_step:
            _copy(conveyor.lag[position], conveyor.tried)
        if position == len(order) - 1:
            change += _cash(conveyor.waited, wait)
            wait = last_wait
        in_step = _advance(conveyor, conveyor.overrun[trial[position]], conveyor.lag[position + 1])
        position += 1
        followed += 1
        if commit:
            _copy(conveyor.tried, conveyor.lag[position])
    return change + _cash(conveyor.waited, wait), followed


@kernel_part
def _advance(conveyor: Conveyor, overrun: Ticks, before: Ticks) -> bool:
    """Pass one unit through every station. Return whether each then starts the next as it did before."""
    zero, differs = np.float32(0), False
    for station in range(len(before)):
        old = before[station]
        lag = min(max(conveyor.tried[station], zero) + overrun[station], conveyor.room[station])
        conveyor.tried[station] = lag
        conveyor.waited[station] += min(old, zero) - min(lag, zero)
        differs |= max(lag, zero) != max(old, zero)
    return not differs


@kernel_part
def _cash(waited: Ticks, weights: Floats) -> float:
    """Price the extra waiting so far, and clear it."""
    total = 0.0
    for station in range(len(weights)):
        total += weights[station] * waited[station]
        waited[station] = 0
    return total


@kernel_part
def _copy(source: Ticks, target: Ticks) -> None:
    for station in range(len(source)):
        target[station] = source[station]
