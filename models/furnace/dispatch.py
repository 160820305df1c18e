"""Plans built by rule, a batch at a time, each time that the furnace comes free."""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import lean_kernel
from models.furnace.backlog import Backlog
from models.furnace.moves import Kin
from models.furnace.timeline import NOBODY


class Rule(NamedTuple):
    thrift: float
    """From 0, which serves the urgent workpieces first, to 1, which fills the furnace with like times."""
    horizon: float
    """The slack at which a workpiece has lost most of its urgency, in minutes."""
    patience: float
    """How long a batch may wait for arrivals that make it fuller."""
    typical_time: float


class Bids(NamedTuple):
    """Each open workpiece's case for going next."""

    worth: Floats
    rank: Floats
    picked: Ints


def new_bids(backlog: Backlog) -> Bids:
    count = len(backlog.pieces)
    return Bids(np.zeros(count), np.zeros(count), np.zeros(count, np.int64))


@lean_kernel
def dispatch(backlog: Backlog, rule: Rule, kin: Kin, bids: Bids, batch_of: Ints) -> int:
    """Write a plan's code: each family bids its best batch, and the most worth a minute wins.

    Returns the work done. A family's open workpieces are those in `kin` before its cursor.
    """
    case = len(backlog.cases) // 2
    clock, batch, left, work = backlog.cases[case].free, 0, len(batch_of), 0
    for family in range(len(kin.cursor)):
        kin.cursor[family] = kin.family_start[family + 1]
    while left:
        winner, best = NOBODY, 0.0
        for family in range(len(kin.cursor)):
            if kin.cursor[family] > kin.family_start[family]:
                count, end, worth = _bid(backlog, rule, kin, bids, family, clock)
                rate = worth / (end - clock + 1e-6 * rule.typical_time)
                work += (2 + count // 4) * (kin.cursor[family] - kin.family_start[family])
                if winner == NOBODY or rate > best:
                    winner, best, winner_count, winner_end = family, rate, count, end
        for _ in range(winner_count):
            kin.cursor[winner] -= 1
            batch_of[kin.pieces[kin.cursor[winner]]] = batch
        clock, batch, left = winner_end, batch + 1, left - winner_count
    return work


@lean_kernel
def _bid(
    backlog: Backlog, rule: Rule, kin: Kin, bids: Bids, family: int, clock: float
) -> tuple[int, float, float]:
    """Gather a family's best batch at the end of its open workpieces. Return its count, end and worth."""
    case, first, stop = len(backlog.cases) // 2, kin.family_start[family], kin.cursor[family]
    for place in range(first, stop):
        _appraise(backlog, rule, bids, kin.pieces[place], clock)
    room, start, length, worth, latest = backlog.room, clock, 0.0, 0.0, np.inf
    while stop > first:
        chosen, best = NOBODY, 0.0
        for place in range(first, stop):
            piece = kin.pieces[place]
            if backlog.pieces[piece].size <= room and backlog.pieces[piece].arrival <= latest:
                longer = max(0.0, backlog.time[piece, case] - length) if length else 0.0
                delay = longer + max(0.0, backlog.pieces[piece].arrival - start)
                rank = bids.rank[piece] / (rule.typical_time + 4 * delay)
                if chosen == NOBODY or rank > best:
                    chosen, best = place, rank
        if chosen == NOBODY:
            break
        stop -= 1
        piece = kin.pieces[chosen]
        kin.pieces[chosen], kin.pieces[stop] = kin.pieces[stop], piece
        room, worth = room - backlog.pieces[piece].size, worth + bids.worth[piece]
        start, length = max(start, backlog.pieces[piece].arrival), max(length, backlog.time[piece, case])
        latest = min(latest, start + rule.patience)
    return kin.cursor[family] - stop, start + length, worth


@lean_kernel
def _appraise(backlog: Backlog, rule: Rule, bids: Bids, piece: int, clock: float) -> None:
    """Blend urgency with the share of a full furnace that a workpiece uses."""
    case, data = len(backlog.cases) // 2, backlog.pieces[piece]
    time = backlog.time[piece, case] / rule.typical_time + 1e-6
    slack = backlog.due[piece, case] - backlog.time[piece, case] - clock
    urgency = (1 - rule.thrift) * data.weight / (1 + max(0.0, slack) / rule.horizon) ** 3
    bids.worth[piece] = urgency + rule.thrift * data.size * time
    bids.rank[piece] = urgency / (data.size * time) + rule.thrift * time
