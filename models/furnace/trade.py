"""The one kind of move: new contents for two slots. It is drafted, then priced, and perhaps made."""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import lean_kernel
from models.furnace.backlog import Backlog, Records
from models.furnace.timeline import NOBODY, Timeline, fit_tardiness, tardiness_at

SIDE = np.dtype([("slot", np.int64), ("count", np.int64), ("ready", float)])


class Trade(NamedTuple):
    """Side 0 is the earlier slot."""

    sides: Records
    members: Ints
    length: Floats
    """By side and case."""


def new_trade(backlog: Backlog) -> Trade:
    return Trade(np.zeros(2, SIDE), np.zeros((2, len(backlog.pieces)), np.int64), np.zeros((2, 3)))


@lean_kernel
def measure(backlog: Backlog, trade: Trade) -> bool:
    """Work out when each side is ready and how long it takes. Return whether both fit in the furnace."""
    for side in range(2):
        count, load, ready = trade.sides[side].count, 0.0, 0.0
        for k in range(count):
            piece = backlog.pieces[trade.members[side, k]]
            load, ready = load + piece.size, max(ready, piece.arrival)
        if load > backlog.room:
            return False
        trade.sides[side].ready = ready
        for case in range(len(backlog.cases)):
            length = 0.0
            for k in range(count):
                length = max(length, backlog.time[trade.members[side, k], case])
            trade.length[side, case] = length
    return True


@lean_kernel
def price(backlog: Backlog, line: Timeline, trade: Trade, exact: bool) -> tuple[float, float]:
    """The change in energy and in tardiness: exactly, or estimated without visiting any other slot.

    The estimate follows the tangent. Both objectives are convex in a delay, so on a fresh layout it is
    never too high, and a trade that fails on its estimate needs no exact price.
    """
    energy = tardiness = 0.0
    for case in range(len(backlog.cases)):
        prices, delay, late = backlog.cases[case], 0.0, 0.0
        for side in range(2):
            slot = trade.sides[side].slot
            stop = line.totals[0].slots if side else trade.sides[1].slot
            span = line.spans[slot, case]
            end = (
                max(line.spans[slot - 1, case].end + delay, trade.sides[side].ready)
                + trade.length[side, case]
            )
            for k in range(trade.sides[side].count):
                piece = trade.members[side, k]
                late += backlog.pieces[piece].weight * max(0.0, end - backlog.due[piece, case])
            late -= span.slope * span.end - span.offset
            energy += prices.heating_price * (trade.length[side, case] - span.length)
            delay = end - span.end
            if exact:
                knock_on, delay = _knock_on(backlog, line, case, slot, stop, end)
                late += knock_on
            else:
                last = min(stop, span.next_wait) - 1
                late += delay * (line.spans[last, case].slope_so_far - span.slope_so_far)
                delay = delay if last == stop - 1 else 0.0
        energy += prices.end_price * delay
        tardiness += prices.share * late
    return energy, tardiness


@lean_kernel
def _knock_on(
    backlog: Backlog, line: Timeline, case: int, slot: int, stop: int, end: float
) -> tuple[float, float]:
    """Pass a slot's new end on, up to `stop`. Return the added tardiness, and the delay that is left."""
    late, first = 0.0, slot
    while slot + 1 < stop and end != line.spans[slot, case].end:
        slot += 1
        span = line.spans[slot, case]
        end = max(end, line.slots[slot].ready) + span.length
        late += tardiness_at(backlog, line, slot, case, end) - (span.slope * span.end - span.offset)
    line.totals[0].work += slot - first
    return late, end - line.spans[slot, case].end


@lean_kernel
def make(backlog: Backlog, line: Timeline, trade: Trade) -> None:
    """Carry out a measured trade. The values are left to the caller, who has its price."""
    for side in range(2):
        slot = trade.sides[side].slot
        line.slots[slot].first, line.slots[slot].ready = NOBODY, trade.sides[side].ready
        for k in range(trade.sides[side].count):
            piece = trade.members[side, k]
            line.following[piece], line.slots[slot].first = line.slots[slot].first, piece
            line.slot_of[piece] = slot
        for case in range(len(backlog.cases)):
            span = line.spans[slot, case]
            span.length, span.low = trade.length[side, case], np.inf  # no end is in this stretch
    for case in range(len(backlog.cases)):
        for side in range(2):
            stop = line.totals[0].slots if side else trade.sides[1].slot
            for slot in range(trade.sides[side].slot, stop):
                span = line.spans[slot, case]
                end = max(line.spans[slot - 1, case].end, line.slots[slot].ready) + span.length
                if not span.low <= end <= span.high:
                    fit_tardiness(backlog, line, slot, case, end)
                if end == span.end:
                    break
                span.end = end
                line.totals[0].work += 1
