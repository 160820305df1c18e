"""A plan as the kernels hold it: a row of slots, each empty or holding one batch, with its times and costs.

Slot 0 stays empty and ends when the furnace is free. `lay_out` leaves an empty slot on each side of every
batch, so that any move, even a split or a change of order, only trades workpieces between two slots.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import lean_kernel
from models.furnace.backlog import Backlog, Records

NOBODY = -1
SLOT = np.dtype([("first", np.int64), ("ready", float)])
SPAN = np.dtype(
    [
        ("length", float),
        ("end", float),
        # For any end from `low` to `high` the same workpieces are late: tardiness is slope * end - offset.
        ("low", float),
        ("high", float),
        ("slope", float),
        ("offset", float),
        # These two steer estimates only, so they may grow stale until the next `lay_out`.
        ("slope_so_far", float),
        ("next_wait", np.int64),  # the first later slot that waits for an arrival
    ]
)
TOTALS = np.dtype([("slots", np.int64), ("work", np.int64), ("moves", np.int64)])


class Timeline(NamedTuple):
    slot_of: Ints
    """For each workpiece. This is also the plan's code."""
    following: Ints
    """The next workpiece of the same slot."""
    slots: Records
    spans: Records
    """By slot and case."""
    values: Floats
    """Energy and tardiness."""
    totals: Records


def new_timeline(backlog: Backlog) -> Timeline:
    count = len(backlog.pieces)
    return Timeline(
        np.zeros(count, np.int32),
        np.zeros(count, np.int32),
        np.zeros(2 * count + 2, SLOT),
        np.zeros((2 * count + 2, len(backlog.cases)), SPAN),
        np.zeros(2),
        np.zeros(1, TOTALS),
    )


@lean_kernel
def lay_out(backlog: Backlog, line: Timeline) -> None:
    """Build everything from `slot_of`, which may hold any numbers below the number of slots."""
    slots, slot_of = line.slots, line.slot_of
    for slot in range(len(slots)):
        slots[slot].first = NOBODY
    for piece in range(len(slot_of)):
        slots[slot_of[piece]].first = 0
    count = 2
    for slot in range(len(slots)):  # `first` briefly holds each batch's new slot
        if slots[slot].first != NOBODY:
            slots[slot].first = count
            count += 2
    for piece in range(len(slot_of)):
        slot_of[piece] = slots[slot_of[piece]].first
    for slot in range(count):
        slots[slot].first, slots[slot].ready = NOBODY, 0.0
        for case in range(len(backlog.cases)):
            line.spans[slot, case].length = 0.0
    for piece in range(len(slot_of)):
        slot = slots[slot_of[piece]]
        line.following[piece], slot.first = slot.first, piece
        slot.ready = max(slot.ready, backlog.pieces[piece].arrival)
        for case in range(len(backlog.cases)):
            span = line.spans[slot_of[piece], case]
            span.length = max(span.length, backlog.time[piece, case])
    line.totals[0].slots = count
    line.totals[0].work += 4 * len(slot_of) * len(backlog.cases) + 1
    for case in range(len(backlog.cases)):
        _time_case(backlog, line, case)
    add_up(backlog, line)


@lean_kernel
def _time_case(backlog: Backlog, line: Timeline, case: int) -> None:
    end, slope, count = backlog.cases[case].free, 0.0, line.totals[0].slots
    for slot in range(count):
        span = line.spans[slot, case]
        end = span.end = max(end, line.slots[slot].ready) + span.length
        fit_tardiness(backlog, line, slot, case, end)
        slope = span.slope_so_far = slope + span.slope
    next_wait = count
    for slot in range(count - 1, -1, -1):
        line.spans[slot, case].next_wait = next_wait
        if slot and line.slots[slot].ready > line.spans[slot - 1, case].end:
            next_wait = slot


@lean_kernel
def fit_tardiness(backlog: Backlog, line: Timeline, slot: int, case: int, end: float) -> None:
    """Find the straight stretch of a slot's tardiness that holds this end."""
    low, high, slope, offset = -np.inf, np.inf, 0.0, 0.0
    piece = line.slots[slot].first
    while piece != NOBODY:
        due, weight = backlog.due[piece, case], backlog.pieces[piece].weight
        if due < end:
            low, slope, offset = max(low, due), slope + weight, offset + weight * due
        else:
            high = min(high, due)
        piece = line.following[piece]
    span = line.spans[slot, case]
    span.low, span.high, span.slope, span.offset = low, high, slope, offset


@lean_kernel
def tardiness_at(backlog: Backlog, line: Timeline, slot: int, case: int, end: float) -> float:
    """A slot's tardiness if it ended then."""
    span = line.spans[slot, case]
    if span.low <= end <= span.high:
        return span.slope * end - span.offset
    tardiness, piece = 0.0, line.slots[slot].first
    while piece != NOBODY:
        tardiness += backlog.pieces[piece].weight * max(0.0, end - backlog.due[piece, case])
        piece = line.following[piece]
    return tardiness


@lean_kernel
def add_up(backlog: Backlog, line: Timeline) -> None:
    """Work out the values afresh, free of the rounding that many small changes gather."""
    energy, tardiness, count = backlog.fixed_energy, backlog.fixed_tardiness, line.totals[0].slots
    for case in range(len(backlog.cases)):
        prices = backlog.cases[case]
        energy += prices.end_price * line.spans[count - 1, case].end
        for slot in range(count):
            energy += prices.heating_price * line.spans[slot, case].length
        for piece in range(len(line.slot_of)):
            late = line.spans[line.slot_of[piece], case].end - backlog.due[piece, case]
            tardiness += prices.share * backlog.pieces[piece].weight * max(0.0, late)
    line.values[0], line.values[1] = energy, tardiness
    line.totals[0].work += len(line.slot_of) * len(backlog.cases)
