"""Annealing on layouts: move an item to another cell, or swap two, always within the size limits."""

import math
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.cells.compiled import inner, whole
from models.cells.pricing import (
    COST,
    EFFICACY,
    IN_CELL_TIME,
    OUTSIDE_OPERATIONS,
    Ledger,
    bill,
    key_of,
    measure,
    price_layout,
)
from models.cells.shop import Records, Shop
from models.cells.split import Bench
from models.compiled import Rng, below, kernel, uniform
from models.multiobjective.archive import Archive, is_new, offer

LINK = np.dtype([("work", float), ("units", float), ("rows", np.int64)])
ACCOUNT = np.dtype([("key", np.int64), ("money", float), ("unmet", float), ("spend", float)])
_FOLLOW = 0.8
"""How often an item is tried in the cell of one that it is routed with, rather than in any."""
_SWAP = 0.15
_COLD = 0.06


class Walk(NamedTuple):
    """A layout, and sums that always agree with it."""

    cell: Ints
    sizes: Ints
    """The machines (row 0) and the parts (row 1) in each cell."""
    links: Records
    """By item and cell: the sums over the item's operations whose other end is in that cell."""
    accounts: Records
    """By machine, in a priced round: its hash and its bill."""
    touched: Ints
    """The machines whose accounts the move at hand changes; `trials` holds what they would become."""
    trials: Records
    values: Floats
    vector: Floats
    """The values that are objectives, which are those at `places`."""
    places: Ints


class Round(NamedTuple):
    """One cooling, toward a weighted sum."""

    cells: int
    min_machines: int
    max_machines: int
    min_parts: int
    moves: int
    heat: float
    on_money: float
    on_spend: float
    on_unmet: float
    on_work: float
    on_units: float
    on_efficacy: float
    markup: int
    """The percentage on prices that stands in for the shop's budget."""
    needs_split: bool
    is_priced: bool
    """A rough round skips the split. If the problem needs one, it offers a layout only once a step."""


def new_walk(shop: Shop, cells: int, places: list[int]) -> Walk:
    items, machines = len(shop.first) - 1, len(shop.price)
    return Walk(
        np.zeros(items, np.int32),
        np.zeros((2, cells), np.int64),
        np.zeros((items, cells), LINK),
        np.zeros(machines, ACCOUNT),
        np.zeros(2 * machines, np.int64),
        np.zeros(2 * machines, ACCOUNT),
        np.zeros(4),
        np.zeros(len(places)),
        np.array(places, np.int64),
    )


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
        _begin(shop, bench, ledger, walk, aim)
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


@inner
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
    work, outside, inside, pairs = _sums(shop, walk)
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
            _bills_fit(shop, bench, ledger, walk, aim, item, to, other, room) if aim.is_priced else room > 0
        ):
            continue
        _relocate(edges, first, cell, sizes, links, machines, item, to)
        if other >= 0:
            _relocate(edges, first, cell, sizes, links, machines, other, home)
        work, outside, inside, pairs = work + more_work, outside - more_units, new_inside, new_pairs
        spent[0] += 2
        if aim.is_priced == aim.needs_split:
            walk.values[IN_CELL_TIME], walk.values[OUTSIDE_OPERATIONS] = -work, outside
            walk.values[EFFICACY] = -efficacy
            if _may_be_new(shop, bench, walk, archive, aim):
                break
    return move


@inner
def _heat(aim: Round, move: int) -> float:
    """Cool geometrically, then quench, so that even the least of the operations settles."""
    progress = move / aim.moves
    return aim.heat * min(1 / 3, _COLD / aim.heat) ** progress * 1e-40 ** max(0.0, progress - 0.9)


@inner
def _begin(shop: Shop, bench: Bench, ledger: Ledger, walk: Walk, aim: Round) -> None:
    machines = len(shop.price)
    for home in range(walk.sizes.shape[1]):
        walk.sizes[0, home] = walk.sizes[1, home] = 0
    for item in range(len(walk.cell)):
        walk.sizes[int(item >= machines), walk.cell[item]] += 1
        for home in range(aim.cells):
            link = walk.links[item, home]
            link.work, link.units, link.rows = 0.0, 0.0, 0
        for row in range(shop.first[item], shop.first[item + 1]):
            edge = shop.edges[row]
            link = walk.links[item, walk.cell[edge.other]]
            link.work, link.units, link.rows = link.work + edge.work, link.units + edge.units, link.rows + 1
    for machine in range(machines if aim.is_priced else 0):
        account, most = walk.accounts[machine], shop.most[machine]
        key = key_of(shop, ledger.salts, walk.cell, machine)
        money, unmet, bought = bill(shop, bench, ledger.bills, walk.cell, machine, key, aim.markup, most)
        account.key, account.money, account.unmet = key, money, unmet
        account.spend = bought * shop.price[machine]


@inner
def _sums(shop: Shop, walk: Walk) -> tuple[float, float, int, int]:
    """The work inside cells, the units outside, the operations inside, and the pairs that share a cell."""
    inside, pairs = 0, 0
    for machine in range(len(shop.price)):
        inside += walk.links[machine, walk.cell[machine]].rows
        pairs += walk.sizes[1, walk.cell[machine]]
    return -walk.values[IN_CELL_TIME], walk.values[OUTSIDE_OPERATIONS], inside, pairs


@inner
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


@inner
def _relocate(
    edges: Records, first: Ints, cell: Ints, sizes: Ints, links: Records, machines: int, item: int, to: int
) -> None:
    home, side = cell[item], int(item >= machines)
    sizes[side, home] -= 1
    sizes[side, to] += 1
    cell[item] = to
    for row in range(first[item], first[item + 1]):
        edge = edges[row]
        old, new = links[edge.other, home], links[edge.other, to]
        old.work, old.units, old.rows = old.work - edge.work, old.units - edge.units, old.rows - 1
        new.work, new.units, new.rows = new.work + edge.work, new.units + edge.units, new.rows + 1


@inner
def _bills_fit(
    shop: Shop,
    bench: Bench,
    ledger: Ledger,
    walk: Walk,
    aim: Round,
    item: int,
    to: int,
    other: int,
    room: float,
) -> bool:
    """Whether the move raises the weighted bills by less than `room`. If so, enter them in the accounts."""
    cell, home = walk.cell, whole(walk.cell[item])
    count = _touch(shop, ledger.salts, walk, item, to, whole(0))
    if other >= 0:
        count = _touch(shop, ledger.salts, walk, other, home, count)
        cell[other] = home
    cell[item] = to
    for place in range(count):
        old = walk.accounts[walk.touched[place]]
        room += aim.on_money * old.money + aim.on_spend * old.spend + aim.on_unmet * old.unmet
    for place in range(count):
        if room <= 0:
            break
        machine, new = walk.touched[place], walk.trials[place]
        most = shop.most[machine]
        money, unmet, bought = bill(shop, bench, ledger.bills, cell, machine, new.key, aim.markup, most)
        new.money, new.unmet, new.spend = money, unmet, bought * shop.price[machine]
        room -= aim.on_money * new.money + aim.on_spend * new.spend + aim.on_unmet * new.unmet
        bench.work[0] += 1
    cell[item] = home
    if other >= 0:
        cell[other] = to
    for place in range(count if room > 0 else 0):
        walk.accounts[walk.touched[place]] = walk.trials[place]
    return room > 0


@inner
def _touch(shop: Shop, salts: Ints, walk: Walk, item: int, to: int, count: int) -> int:
    """Add the machines that an item's move affects to the first `count`, with their new keys."""
    change, earlier = salts[item, walk.cell[item]] ^ salts[item, to], count
    is_machine = item < len(shop.price)
    for row in range(1 if is_machine else shop.first[item + 1] - shop.first[item]):
        machine = item if is_machine else shop.edges[shop.first[item] + row].other
        place = count
        for seen in range(earlier):
            place = seen if walk.touched[seen] == machine else place
        if place == count:
            walk.touched[place], walk.trials[place].key = machine, walk.accounts[machine].key
            count += 1
        walk.trials[place].key ^= change
    return count


@inner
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


@inner
def _pick_objectives(walk: Walk) -> None:
    for j in range(len(walk.places)):
        walk.vector[j] = walk.values[walk.places[j]]
