"""Drafting random trades: move, swap, merge, split and reorder."""

from typing import NamedTuple

import numpy as np

from models.arrays import Ints
from models.compiled import Rng, below, lean_kernel, uniform
from models.furnace.backlog import Backlog
from models.furnace.timeline import NOBODY, Timeline
from models.furnace.trade import Trade

MOVE, SWAP, MERGE, SPLIT_OFF, SPLIT, SHIFT, EXCHANGE = range(7)
MIX = (MOVE,) * 6 + (SWAP,) * 4 + (MERGE, SPLIT_OFF, SPLIT, SHIFT, SHIFT, EXCHANGE)


class Kin(NamedTuple):
    """The workpieces by family and then by slot, so that neighbours here are likely partners."""

    pieces: Ints
    family_start: Ints
    cursor: Ints
    """By family; scratch space."""


def new_kin(backlog: Backlog) -> Kin:
    family = backlog.pieces["family"]
    sizes = np.bincount(family)
    return Kin(np.argsort(family, kind="stable"), np.cumsum([0, *sizes]), np.cumsum(sizes))


@lean_kernel
def sort_kin(backlog: Backlog, line: Timeline, kin: Kin) -> None:
    for family in range(len(kin.cursor)):
        kin.cursor[family] = kin.family_start[family]
    for slot in range(line.totals[0].slots):
        piece = line.slots[slot].first
        while piece != NOBODY:
            family = backlog.pieces[piece].family
            kin.pieces[kin.cursor[family]] = piece
            kin.cursor[family] += 1
            piece = line.following[piece]


@lean_kernel
def draft(backlog: Backlog, line: Timeline, kin: Kin, trade: Trade, rng: Rng) -> bool:
    """Draft a trade between the slot of a random workpiece and another slot, if the draw gives one."""
    move, place = MIX[below(rng, len(MIX))], below(rng, len(kin.pieces))
    piece, partner, count = kin.pieces[place], NOBODY, line.totals[0].slots
    home = line.slot_of[piece]
    if move <= MERGE:
        family = backlog.pieces[piece].family
        place += _step(rng, 4 * len(kin.pieces) / count)
        if not kin.family_start[family] <= place < kin.family_start[family + 1]:
            return False
        partner = kin.pieces[place]
        away = line.slot_of[partner]
    else:
        away = home + 2 * _step(rng, 2.0) + (0 if move == EXCHANGE else 2 * below(rng, 2) - 1)
    if away == home or not 0 < away < count:
        return False
    if move > MERGE and move != EXCHANGE and line.slots[away].first != NOBODY:
        return False
    here = int(home > away)
    trade.sides[here].slot, trade.sides[1 - here].slot = home, away
    trade.sides[0].count = trade.sides[1].count = 0
    load = _deal_home(backlog, line, trade, rng, move, piece, here)
    _deal_away(backlog, line, trade, move, partner, here, load)
    return True


@lean_kernel
def _step(rng: Rng, scale: float) -> int:
    """A step either way. Half are within the scale, and any length can occur."""
    draw = 2 * uniform(rng) - 1
    length = 1 + int(scale * (1 / (abs(draw) + 1e-9) - 1))
    return length if draw > 0 else -length


@lean_kernel
def _deal_home(
    backlog: Backlog, line: Timeline, trade: Trade, rng: Rng, move: int, chosen: int, here: int
) -> float:
    """Send the chosen workpiece away, and those that the move takes with it. Return their load."""
    load, piece = 0.0, line.slots[trade.sides[here].slot].first
    cut = below(rng, 4) if move == SPLIT else 0
    while piece != NOBODY:
        leaves = piece == chosen or move == MERGE or move >= SHIFT
        if move == SPLIT:
            gap = backlog.time[piece, 0] - backlog.time[chosen, 0]
            if cut < 2:
                gap = backlog.pieces[piece].arrival - backlog.pieces[chosen].arrival
            leaves = gap >= 0 if cut % 2 else gap <= 0
        load += backlog.pieces[piece].size * leaves
        _add(trade, 1 - here if leaves else here, piece)
        piece = line.following[piece]
    return load


@lean_kernel
def _deal_away(
    backlog: Backlog, line: Timeline, trade: Trade, move: int, partner: int, here: int, load: float
) -> None:
    """Send back a swap's partner, and whatever no longer fits. The partner is the first to lose its room."""
    piece = line.slots[trade.sides[1 - here].slot].first
    while piece != NOBODY:
        if piece != partner:
            stays = move != EXCHANGE and load + backlog.pieces[piece].size <= backlog.room
            load += backlog.pieces[piece].size * stays
            _add(trade, 1 - here if stays else here, piece)
        piece = line.following[piece]
    if partner != NOBODY:
        stays = move != SWAP and load + backlog.pieces[partner].size <= backlog.room
        _add(trade, 1 - here if stays else here, partner)


@lean_kernel
def _add(trade: Trade, side: int, piece: int) -> None:
    trade.members[side, trade.sides[side].count] = piece
    trade.sides[side].count += 1
