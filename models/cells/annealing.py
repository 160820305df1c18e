"""Annealing on layouts: move an item to another cell, or swap two, always within the size limits."""

import math

from models.arrays import Ints
from models.cells.pricing import (
    COST,
    EFFICACY,
    IN_CELL_TIME,
    OUTSIDE_OPERATIONS,
    Ledger,
    measure,
    price_layout,
)
from models.cells.shop import Records, Shop
from models.cells.split import Bench
from models.cells.walk import Round, Walk, begin, bills_fit, relocate, sums
from models.compiled import Rng, below, kernel, kernel_part, uniform, whole
from models.multiobjective.archive import Archive, is_new, offer

_FOLLOW = 0.8
"""How often an item is tried in the cell of one that it is routed with, rather than in any."""
_SWAP = 0.15
_COLD = 0.06


@kernel
def anneal(
    shop: Shop,
    bench: Bench,
    ledger: Ledger,
    walk: Walk,
    archive: Archive,
    aim: Round,
    rng: Rng,
    move: int,
    until: int,
) -> int:
    """Go on from this move until the round ends or the bench's work reaches `until`; return the next move.

    A layout is offered with values worked out afresh, so that no drift reaches the archive.
    """
    if move == 0:
        begin(shop, bench, ledger, walk, aim)
    start = move
    while True:
        measure(shop, walk.cell, walk.sizes[1], walk.values)
        unmet = 0.0
        if aim.needs_split:
            walk.values[COST], unmet, _ = price_layout(shop, bench, ledger, walk.cell)
        if unmet == 0:
            _pick_objectives(walk)
            offer(archive, walk.vector, walk.cell)
        bench.work[0] += len(shop.edges) // 16 + archive.size[0] // 4
        if move == aim.moves or (move > start and bench.work[0] >= until):
            return move
        stop = max(until, bench.work[0] + until // 4)  # pricing alone may have used up the work
        move = _wander(shop, bench, ledger, walk, archive, aim, rng, move, stop)


@kernel_part
def _wander(
    shop: Shop,
    bench: Bench,
    ledger: Ledger,
    walk: Walk,
    archive: Archive,
    aim: Round,
    rng: Rng,
    move: int,
    until: int,
) -> int:
    """As `anneal`, from measured values, but stop as soon as the layout may be new to the archive."""
    cell, sizes, links, edges, first = walk.cell, walk.sizes, walk.links, shop.edges, shop.first
    machines, rows, spent = len(shop.price), len(edges) // 2, bench.work
    work, outside, inside, pairs = sums(shop, walk)
    heat = _heat(aim, move)
    while move < aim.moves and spent[0] < until:
        move += 1
        if move % 64 == 0:
            heat = _heat(aim, move)
        spent[0] += 1
        item, to, other = _propose(edges, first, cell, sizes, machines, aim, rng)
        if item < 0:
            continue
        home, across = whole(cell[item]), int(item < machines)
        gained, lost = links[item, to], links[item, home]
        more_work, more_units = gained.work - lost.work, gained.units - lost.units
        new_inside, new_pairs = inside + gained.rows - lost.rows, pairs
        if other < 0:
            new_pairs += sizes[across, to] - sizes[across, home]
        else:
            gained, lost = links[other, home], links[other, to]
            more_work, more_units = (
                more_work + gained.work - lost.work,
                more_units + gained.units - lost.units,
            )
            new_inside += gained.rows - lost.rows
        efficacy = new_inside / (rows + new_pairs - new_inside)
        gain = aim.on_efficacy * (efficacy - inside / (rows + pairs - inside))
        gain += aim.on_work * more_work + aim.on_units * more_units
        if gain < -12 * heat and not aim.is_priced:
            continue
        room = gain - heat * math.log(1 - uniform(rng))
        if not (
            bills_fit(shop, bench, ledger, walk, aim, item, to, other, room) if aim.is_priced else room > 0
        ):
            continue
        relocate(edges, first, cell, sizes, links, machines, item, to)
        if other >= 0:
            relocate(edges, first, cell, sizes, links, machines, other, home)
        work, outside, inside, pairs = work + more_work, outside - more_units, new_inside, new_pairs
        spent[0] += 2
        if aim.is_priced == aim.needs_split:
            walk.values[IN_CELL_TIME], walk.values[OUTSIDE_OPERATIONS] = -work, outside
            walk.values[EFFICACY] = -efficacy
            if _may_be_new(shop, bench, walk, archive, aim):
                break
    return move


@kernel_part
def _heat(aim: Round, move: int) -> float:
    """Cool geometrically, then quench, so that even the least of the operations settles."""
    progress = move / aim.moves
    return aim.heat * min(1 / 3, _COLD / aim.heat) ** progress * 1e-40 ** max(0.0, progress - 0.9)


@kernel_part
def _propose(
    edges: Records, first: Ints, cell: Ints, sizes: Ints, machines: int, aim: Round, rng: Rng
) -> tuple[int, int, int]:
    """Draw an item, its new cell, and an item of that cell to take its place; -1 stands for no item."""
    item, choice = below(rng, len(cell)), uniform(rng)
    degree = first[item + 1] - first[item]
    if degree > 0 and choice < _FOLLOW:
        to = whole(cell[edges[first[item] + int(choice / _FOLLOW * degree) % degree].other])
    else:
        to = below(rng, aim.cells)
    if to == cell[item]:
        return -1, to, -1
    if item < machines:
        start, end, there = 0, machines, sizes[0, to]
        fits = sizes[0, cell[item]] > aim.min_machines and there < aim.max_machines
    else:
        start, end, there = machines, len(cell), sizes[1, to]
        fits = sizes[1, cell[item]] > aim.min_parts
    if there == 0 or (fits and uniform(rng) > _SWAP):
        return item if fits else -1, to, -1
    other = start + below(rng, end - start)
    while cell[other] != to:
        other = other + 1 if other + 1 < end else start
    return item, to, other


@kernel_part
def _may_be_new(shop: Shop, bench: Bench, walk: Walk, archive: Archive, aim: Round) -> bool:
    """Ask the archive with the running sums; under a markup they give a lower bound on the cost."""
    cost = -aim.markup / 100 * shop.budget if aim.markup else 0.0
    for machine in range(len(shop.price) if aim.is_priced else 0):
        if walk.accounts[machine].unmet > 0:
            return False
        cost += walk.accounts[machine].money + aim.markup / 100 * walk.accounts[machine].spend
    walk.values[COST] = cost
    _pick_objectives(walk)
    bench.work[0] += archive.size[0] // 16
    return is_new(archive, walk.vector)


@kernel_part
def _pick_objectives(walk: Walk) -> None:
    for j in range(len(walk.places)):
        walk.vector[j] = walk.values[walk.places[j]]
