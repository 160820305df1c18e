"""The state of an annealing: a layout with running sums, and the weights that it is judged by."""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.cells.pricing import (
    IN_CELL_TIME,
    OUTSIDE_OPERATIONS,
    Ledger,
    bill,
    key_of,
)
from models.cells.shop import Records, Shop
from models.cells.split import Bench
from models.compiled import kernel_part, whole

LINK = np.dtype([("work", float), ("units", float), ("rows", np.int64)])
ACCOUNT = np.dtype([("key", np.int64), ("money", float), ("unmet", float), ("spend", float)])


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


@kernel_part
def begin(shop: Shop, bench: Bench, ledger: Ledger, walk: Walk, aim: Round) -> None:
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


@kernel_part
def sums(shop: Shop, walk: Walk) -> tuple[float, float, int, int]:
    """The work inside cells, the units outside, the operations inside, and the pairs that share a cell."""
    inside, pairs = 0, 0
    for machine in range(len(shop.price)):
        inside += walk.links[machine, walk.cell[machine]].rows
        pairs += walk.sizes[1, walk.cell[machine]]
    return -walk.values[IN_CELL_TIME], walk.values[OUTSIDE_OPERATIONS], inside, pairs


@kernel_part
def relocate(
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


@kernel_part
def bills_fit(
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


@kernel_part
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
