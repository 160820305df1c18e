"""The cheapest split of one machine type's exceptions, by branch and bound on the duplicates in each cell.

Only the machine's spare capacity ties the cells together. Charge a toll for that capacity instead of
limiting it, and the best answer is greedy (`_relax`). At the right toll one best answer takes too much
and one too little, and their blend is a lower bound (`_bound`). If both buy the same machines, the blend
is a real split; if not, branch on a cell where they differ.
"""

import math
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.cells.problem import SLACK
from models.cells.shop import Records, Shop
from models.compiled import kernel_part, whole

BEST = 3
"""The slot of the cheapest split; the slots before it hold relaxed answers."""
MOST_NODES = 20_000
_QUEUE = np.dtype(
    [
        ("cell", np.int64),
        ("start", np.int64),  # its exceptions are rows[start:end]
        ("end", np.int64),
        ("low", np.int64),  # the duplicates allowed at this node
        ("high", np.int64),
        ("gain", float),  # what one more would save
    ]
)
_BRANCH = np.dtype([(name, np.int64) for name in ("queue", "low", "high", "pivot", "tried")])


class Bench(NamedTuple):
    """Working space. A queue is one cell's exceptions on the machine at hand."""

    rows: Ints
    queues: Records
    branches: Records
    outlay: Floats
    """By edge: its cost without a duplicate, toll included."""
    bought: Ints
    """By slot and queue."""
    transferred: Floats
    """By slot and edge, as a share of the demand; so is `duplicated`."""
    duplicated: Floats
    work: Ints


def new_bench(shop: Shop) -> Bench:
    rows, widest = len(shop.edges) // 2, int(np.diff(shop.first).max())
    return Bench(
        np.zeros(widest, np.int64),
        np.zeros(widest, _QUEUE),
        np.zeros(MOST_NODES, _BRANCH),
        np.zeros(rows),
        np.zeros((BEST + 1, widest), np.int64),
        np.zeros((BEST + 1, rows)),
        np.zeros((BEST + 1, rows)),
        np.zeros(1, np.int64),
    )


@kernel_part
def cheapest(
    shop: Shop, bench: Bench, cell: Ints, machine: int, price: float, limit: int
) -> tuple[float, float, int, int]:
    """Leave the best split with at most `limit` duplicates at this price in slot BEST.

    Return the cost of its transfers and subcontracting, the operations' worth of demand that it leaves
    unmet, the duplicates and the number of queues.
    """
    count, spare = _gather(shop, bench, cell, machine, limit)
    best, depth = math.inf, 0
    for _ in range(MOST_NODES):
        bound, over, under, weight = _bound(shop.edges, bench, count, price, limit, spare, best)
        disputed = -1
        if bound < best:
            for queue in range(count):
                if weight > 0 and bench.bought[over, queue] != bench.bought[under, queue]:
                    disputed = queue
            if disputed < 0:
                best = bound * (1 - 1e-11)
                _blend(bench, count, over, under, weight)
        if disputed >= 0:
            branch, node = bench.branches[depth], bench.queues[disputed]
            branch.queue, branch.low, branch.high, branch.tried = disputed, node.low, node.high, 0
            branch.pivot = min(bench.bought[over, disputed], bench.bought[under, disputed])
            depth += 1
        depth = _next_node(bench, depth)
        if depth == 0:
            break
    money, unmet, bought = 0.0, 0.0, 0
    for queue in range(count):
        bought += bench.bought[BEST, queue]
        for place in range(bench.queues[queue].start, bench.queues[queue].end):
            row = bench.rows[place]
            edge, moved = shop.edges[row], bench.transferred[BEST, row]
            rest = max(0.0, 1 - moved - bench.duplicated[BEST, row])
            money += moved * edge.transfer if moved > 0 else 0.0
            if edge.subcontract < shop.penalty:
                money += rest * edge.subcontract
            elif rest > SLACK:
                unmet += rest
    return money, unmet, bought, count


@kernel_part
def _gather(shop: Shop, bench: Bench, cell: Ints, machine: int, limit: int) -> tuple[int, float]:
    """Queue the machine's exceptions by cell. Return the number of queues and its spare capacity."""
    edges, rows = shop.edges, bench.rows
    inside, found, count = 0.0, 0, 0
    for row in range(shop.first[machine], shop.first[machine + 1]):
        home = cell[edges[row].other]
        if home == cell[machine]:
            inside += edges[row].load
            continue
        place = found
        while place > 0 and cell[edges[rows[place - 1]].other] > home:
            rows[place] = rows[place - 1]
            place -= 1
        rows[place] = row
        found += 1
    for place in range(found):
        home = cell[edges[rows[place]].other]
        if count == 0 or home != bench.queues[count - 1].cell:
            queue = bench.queues[count]
            queue.cell, queue.start, queue.low, queue.high = home, place, 0, limit
            count += 1
        bench.queues[count - 1].end = place + 1
    bench.work[0] += 1 + (shop.first[machine + 1] - shop.first[machine]) // 8
    return count, math.floor(inside + SLACK) + 1 - inside


@kernel_part
def _next_node(bench: Bench, depth: int) -> int:
    """Go depth first: at most `pivot` duplicates, then more. Return the new depth, 0 at the end."""
    while depth > 0:
        branch = bench.branches[depth - 1]
        queue = bench.queues[branch.queue]
        queue.low = branch.pivot + 1 if branch.tried == 1 else branch.low
        queue.high = branch.pivot if branch.tried == 0 else branch.high
        branch.tried += 1
        if branch.tried <= 2:
            break
        depth -= 1
    return depth


@kernel_part
def _bound(
    edges: Records, bench: Bench, count: int, price: float, limit: int, spare: float, enough: float
) -> tuple[float, int, int, float]:
    """Return the node's bound, the slots of the two answers and the weight of the one that takes too much."""
    over, under, trial = whole(0), whole(1), whole(2)
    over_cost, over_load = _relax(edges, bench, count, price, limit, 0.0, over)
    if over_load <= spare + SLACK / 2 or over_cost >= enough:
        return over_cost, over, over, 0.0
    under_cost, under_load = _relax(edges, bench, count, price, limit, math.inf, under)
    for _ in range(100):
        toll = max(0.0, under_cost - over_cost) / (over_load - under_load)  # at which the two cost the same
        cost, load = _relax(edges, bench, count, price, limit, toll, trial)
        if cost + toll * (load - spare - SLACK) >= enough:
            return enough, over, under, 0.0
        if cost + toll * load >= (over_cost + toll * over_load) * (1 - 1e-13):
            break
        if load > spare + SLACK / 2:
            over_cost, over_load, over, trial = cost, load, trial, over
        else:
            under_cost, under_load, under, trial = cost, load, trial, under
    weight = max(0.0, spare - under_load) / (over_load - under_load)
    return weight * over_cost + (1 - weight) * under_cost, over, under, weight


@kernel_part
def _relax(
    edges: Records, bench: Bench, count: int, price: float, limit: int, toll: float, slot: int
) -> tuple[float, float]:
    """Put the best answer under a toll in a slot. Return its cost, toll apart, and the load transferred."""
    bought = 0
    for j in range(count):
        queue = bench.queues[j]
        _rank(edges, bench.rows, bench.outlay, queue.start, queue.end, toll)
        bench.bought[slot, j] = queue.low
        bought += queue.low
        queue.gain = _gain(edges, bench.rows, bench.outlay, queue.start, queue.end, queue.low)
    while bought < limit:
        best, most = -1, price
        for j in range(count):
            if bench.queues[j].gain > most and bench.bought[slot, j] < bench.queues[j].high:
                best, most = j, bench.queues[j].gain
        if best < 0:
            break
        bench.bought[slot, best] += 1
        bought += 1
        queue = bench.queues[best]
        queue.gain = _gain(edges, bench.rows, bench.outlay, queue.start, queue.end, bench.bought[slot, best])
    cost, moved = price * bought, 0.0
    for j in range(count):
        ahead = 0.0
        for place in range(bench.queues[j].start, bench.queues[j].end):
            row = bench.rows[place]
            edge = edges[row]
            share = _covered(ahead, edge.load, bench.bought[slot, j])
            transfers = bench.outlay[row] < edge.subcontract
            bench.duplicated[slot, row] = share
            bench.transferred[slot, row] = 1 - share if transfers else 0.0
            cost += (1 - share) * (edge.transfer if transfers else edge.subcontract)
            moved += bench.transferred[slot, row] * edge.load
            ahead += edge.load
    bench.work[0] += 1 + ((bench.queues[count - 1].end + bought) // 2 if count else 0)
    return cost, moved


@kernel_part
def _rank(edges: Records, rows: Ints, outlay: Floats, start: int, end: int, toll: float) -> None:
    """Sort a queue so that the exceptions that save most for a duplicate's time come first."""
    for sorted_to in range(start, end):
        row, place = rows[sorted_to], sorted_to
        load = edges[row].load
        outlay[row] = min(edges[row].subcontract, edges[row].transfer + toll * load)
        while place > start and outlay[rows[place - 1]] * load < outlay[row] * edges[rows[place - 1]].load:
            rows[place] = rows[place - 1]
            place -= 1
        rows[place] = row


@kernel_part
def _gain(edges: Records, rows: Ints, outlay: Floats, start: int, end: int, bought: int) -> float:
    """What one more duplicate would save a ranked queue."""
    gain, ahead = 0.0, 0.0
    for place in range(start, end):
        load = edges[rows[place]].load
        gain += outlay[rows[place]] * (_covered(ahead, load, bought + 1) - _covered(ahead, load, bought))
        ahead += load
    return gain


@kernel_part
def _covered(ahead: float, load: float, machines: int) -> float:
    """The share of a load that fits on some machines after the load ahead of it."""
    if ahead + load <= machines * (1 + SLACK):
        return 1.0
    return (machines - ahead) / load if machines > ahead else 0.0


@kernel_part
def _blend(bench: Bench, count: int, over: int, under: int, weight: float) -> None:
    for j in range(count):
        bench.bought[BEST, j] = bench.bought[under, j]
        for place in range(bench.queues[j].start, bench.queues[j].end):
            row = bench.rows[place]
            for shares in (bench.transferred, bench.duplicated):
                shares[BEST, row] = shares[under, row] + weight * (shares[over, row] - shares[under, row])
