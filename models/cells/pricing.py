"""The values of a layout. A machine type's split depends only on its own cell and its parts', so it is
remembered under a hash of those (Zobrist hashing), which a move updates in one step."""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.cells.budget import OPTION, share_budget
from models.cells.problem import SLACK
from models.cells.shop import Records, Shop
from models.cells.split import BEST, Bench, cheapest
from models.compiled import kernel, kernel_part, lean_kernel, whole

COST, IN_CELL_TIME, OUTSIDE_OPERATIONS, EFFICACY = range(4)
"""The places of `values`, which are negated where more is better."""
_BILL = np.dtype([("key", np.int64), ("money", float), ("unmet", float), ("bought", np.int64)])


class Ledger(NamedTuple):
    salts: Ints
    """Random bits for each item in each cell."""
    bills: Records
    options: Records
    limits: Ints
    """By machine, the most duplicates that it was allowed in the layout priced last."""


def new_ledger(shop: Shop, cells: int) -> Ledger:
    salts = np.random.default_rng(0).integers(2**62, size=(len(shop.first) - 1, cells))
    options = np.zeros(int(shop.most.sum()) + len(shop.most), OPTION)
    return Ledger(salts, np.zeros(2**17, _BILL), options, shop.most.copy())


@kernel_part
def key_of(shop: Shop, salts: Ints, cell: Ints, machine: int) -> int:
    key = salts[machine, cell[machine]]
    for row in range(shop.first[machine], shop.first[machine + 1]):
        key ^= salts[shop.edges[row].other, cell[shop.edges[row].other]]
    return key


@kernel_part
def bill(
    shop: Shop, bench: Bench, bills: Records, cell: Ints, machine: int, key: int, markup: int, limit: int
) -> tuple[float, float, int]:
    """A machine type's cost, unmet demand and duplicates, bought as though prices were `markup` % up."""
    key ^= limit * 0x2545F4914F6CDD1D + markup * 0x369DEA0F31A53F85
    known = bills[key & (len(bills) - 1)]
    if known.key != key:
        price = shop.price[machine]
        money, unmet, bought, _ = cheapest(shop, bench, cell, machine, price * (1 + markup / 100), limit)
        known.key, known.money, known.unmet, known.bought = key, money + price * bought, unmet, bought
    return known.money, known.unmet, known.bought


@kernel
def price_layout(shop: Shop, bench: Bench, ledger: Ledger, cell: Ints) -> tuple[float, float, float]:
    """Return the cheapest split's cost and unmet demand, and the markup that the shop's budget calls for."""
    cost, unmet, spend = _total(shop, bench, ledger, cell, shop.most)
    for machine in range(len(shop.most)):
        ledger.limits[machine] = shop.most[machine]
    budget = shop.budget * (1 + SLACK)
    if spend <= budget:
        return cost, unmet, 0.0
    first = np.empty(len(shop.most) + 1, np.int64)
    first[0] = count = 0
    for machine in range(len(shop.most)):
        key, limit = key_of(shop, ledger.salts, cell, machine), shop.most[machine]
        while limit >= 0:
            money, unmet, bought = bill(shop, bench, ledger.bills, cell, machine, key, whole(0), limit)
            option = ledger.options[count]
            option.cost, option.limit = money + shop.penalty * unmet, limit
            option.spend = shop.price[machine] * bought
            limit = bought - 1 if option.spend > 0 else -1
            count += 1
        first[machine + 1] = count
    markup, work = share_budget(ledger.options, first, budget, ledger.limits)
    bench.work[0] += work
    for machine in range(len(shop.most)):
        ledger.limits[machine] = ledger.options[ledger.limits[machine]].limit
    cost, unmet, _ = _total(shop, bench, ledger, cell, ledger.limits)
    return cost, unmet, markup


@lean_kernel
def split_layout(shop: Shop, bench: Bench, cell: Ints, limits: Ints, bought: Ints) -> None:
    """Leave all shares in the bench's slot BEST, and the duplicates by machine and cell in `bought`."""
    for machine in range(len(limits)):
        for queue in range(cheapest(shop, bench, cell, machine, shop.price[machine], limits[machine])[3]):
            bought[machine, bench.queues[queue].cell] = bench.bought[BEST, queue]


@kernel_part
def _total(shop: Shop, bench: Bench, ledger: Ledger, cell: Ints, limits: Ints) -> tuple[float, float, float]:
    cost, short, spend = 0.0, 0.0, 0.0
    for machine in range(len(limits)):
        key = key_of(shop, ledger.salts, cell, machine)
        money, unmet, bought = bill(shop, bench, ledger.bills, cell, machine, key, whole(0), limits[machine])
        cost, short, spend = cost + money, short + unmet, spend + shop.price[machine] * bought
    bench.work[0] += len(limits) + len(shop.edges) // 32
    return cost, short, spend


@lean_kernel
def measure(shop: Shop, cell: Ints, parts_in: Ints, values: Floats) -> None:
    """Fill in every value but the cost, given the number of parts in each cell."""
    machines, rows = len(shop.price), len(shop.edges) // 2
    work, outside, inside, pairs = 0.0, 0.0, 0, 0
    for machine in range(machines):
        for row in range(shop.first[machine], shop.first[machine + 1]):
            if cell[shop.edges[row].other] == cell[machine]:
                work, inside = work + shop.edges[row].work, inside + 1
            else:
                outside += shop.edges[row].units
        pairs += parts_in[cell[machine]]
    values[IN_CELL_TIME], values[OUTSIDE_OPERATIONS] = -work, outside
    values[EFFICACY] = -inside / (rows + pairs - inside)
