"""The beam search's kernel: every useful load of the next station, for each partial balance of a layer.

A partial balance is just the set of units placed. A unit can go to the front once all before it are placed,
and to the back once all after it are. Placing a unit sooner never hurts, so only full loads are tried.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Ints
from models.balance.layers import (
    BACK,
    BOTH,
    DROPPED,
    FRONT,
    KEPT,
    LOADS,
    STUCK,
    VISITS,
    Bench,
    Graph,
    Layer,
    Order,
)
from models.balance.units import FIT, Links
from models.compiled import inlined, lean_kernel

PATIENCE = 200_000
"""The loads to try, whatever the budget, while zoning has allowed none of them."""


class _Parent(NamedTuple):
    row: int
    placed: Ints
    units_left: int
    value: float
    key: int


@lean_kernel
def expand(
    graph: Graph, bench: Bench, order: Order, parents: Ints, row: int, layer: Layer, until: int
) -> int:
    """Offer the children of the parents from this row on, up to so many VISITS. Return the next row."""
    tally, end = layer.tally, order.end
    passes = 3 if end == BOTH and graph.walk[0] > 0 else 1  # a station that keeps to one side has more room
    while row < len(parents) and tally[VISITS] < until:
        units_left, value, key = _take_up(graph, bench, order, parents[row])
        parent = _Parent(row, parents[row], units_left, value, key)
        loads, finished = tally[LOADS], True
        for number in range(passes):
            finished &= _try_loads(graph, bench, order, parent, layer, number if passes > 1 else end)
        tally[DROPPED] |= not finished
        if finished and tally[LOADS] == loads:
            tally[STUCK] = row + 1
        row += 1
    return row


@inlined
def _has(bits: Ints, unit: int) -> bool:
    return (bits[unit >> 6] >> (unit & 63)) & 1 == 1


@inlined
def _take_up(graph: Graph, bench: Bench, order: Order, placed: Ints) -> tuple[int, float, int]:
    units_left, value, key = 0, 0.0, order.stamp
    for bound in range(len(bench.left)):
        bench.left[bound] = 0.0
    for unit in range(len(graph.group)):
        bench.listed[unit] = _has(placed, unit)
        bench.waiting[FRONT, unit] = bench.waiting[BACK, unit] = 0
    for unit in range(len(graph.group)):
        if not bench.listed[unit]:
            units_left, value, key = units_left + 1, value + order.value[unit], key + graph.salt[unit]
            for bound in range(len(bench.left)):
                bench.left[bound] += graph.weight[unit, bound]
            for arc in range(graph.successors.start[unit], graph.successors.start[unit + 1]):
                later = graph.successors.to[arc]
                bench.waiting[FRONT, later] += 1
                bench.waiting[BACK, unit] += not bench.listed[later]
    return units_left, value, key


@inlined
def _try_loads(graph: Graph, bench: Bench, order: Order, parent: _Parent, layer: Layer, end: int) -> bool:
    """Go depth first through the loads, each once. Return whether that was all of them."""
    _list_candidates(graph, bench, order, end)
    for limit in range(len(graph.walk)):
        bench.room[0, limit] = FIT - (graph.walk[limit] if end == BOTH else 0.0)
    loads, budget, finished = layer.tally[LOADS], order.budget, True
    depth = cursor = missing = tried = scanned = 0  # `missing` counts absent members of the load's groups
    grown = False
    while True:
        length, position = bench.lengths[depth], cursor
        while position < length and not _fits(graph, bench, bench.candidates[position], depth):
            position += 1
        scanned += position - cursor
        if grown and missing == 0 and (position == length or graph.mates[bench.candidates[position]] > 0):
            _consider(graph, bench, order, parent, layer, end, depth)
        if position < length and not grown and tried >= budget:
            finished = finished and layer.tally[LOADS] == loads and tried < PATIENCE
        grown = position < length and finished
        if grown:
            missing += _pick(graph, bench, end, depth, position)
            depth, cursor, tried = depth + 1, position + 1, tried + 1
        elif depth > 0:
            depth -= 1
            missing -= _put_back(graph, bench, end, depth)
            cursor = bench.picks[depth] + 1
        else:
            break
    for position in range(bench.lengths[0]):
        bench.listed[bench.candidates[position]] = False
    layer.tally[VISITS] += (
        scanned + (20 + len(graph.walk)) * tried + 2 * (len(graph.group) + parent.units_left)
    )
    return finished


@inlined
def _is_free(bench: Bench, unit: int, end: int) -> bool:
    return (end != BACK and bench.waiting[FRONT, unit] == 0) or (
        end != FRONT and bench.waiting[BACK, unit] == 0
    )


@inlined
def _list_candidates(graph: Graph, bench: Bench, order: Order, end: int) -> None:
    length = 0
    for unit in order.priority:
        if not bench.listed[unit] and _is_free(bench, unit, end):
            bench.candidates[length], bench.listed[unit] = unit, True
            length += 1
    bench.lengths[0] = length
    # A group whose members are not all free may not fit in this station: try it last.
    for position in range(length):
        bench.inside[graph.group[bench.candidates[position]]] += 1
    ready = waiting = 0
    for position in range(length):
        unit = bench.candidates[position]
        if bench.inside[graph.group[unit]] > graph.mates[unit]:
            bench.candidates[ready] = unit
            ready += 1
        else:
            bench.picks[waiting] = unit
            waiting += 1
    for position in range(length):
        if position >= ready:
            bench.candidates[position] = bench.picks[position - ready]
        bench.inside[graph.group[bench.candidates[position]]] = 0


@inlined
def _fits(graph: Graph, bench: Bench, unit: int, depth: int) -> bool:
    """The first member of a group reserves room for all of it."""
    for limit in range(len(graph.walk)):
        if graph.size[unit, limit] > bench.room[depth, limit]:
            return graph.mates[unit] > 0 and bench.inside[graph.group[unit]] > 0 and bench.barred[unit] == 0
    return bench.barred[unit] == 0


@inlined
def _pick(graph: Graph, bench: Bench, end: int, depth: int, position: int) -> int:
    """Add a candidate to the load, and list the units that it frees. Return the change in `missing`."""
    unit = bench.candidates[position]
    opens = bench.inside[graph.group[unit]] == 0
    bench.picks[depth], bench.taken[unit] = position, True
    bench.inside[graph.group[unit]] += 1
    for limit in range(len(graph.walk)):
        bench.room[depth + 1, limit] = bench.room[depth, limit] - (graph.size[unit, limit] if opens else 0.0)
    for arc in range(graph.enemies.start[unit], graph.enemies.start[unit + 1]):
        bench.barred[graph.enemies.to[arc]] += 1
    length = bench.lengths[depth]
    if end != BACK:
        length = _release(bench, graph.successors, FRONT, unit, length)
    if end != FRONT:
        length = _release(bench, graph.predecessors, BACK, unit, length)
    bench.lengths[depth + 1] = length
    return graph.mates[unit] if opens else -1


@inlined
def _release(bench: Bench, neighbours: Links, end: int, unit: int, length: int) -> int:
    for arc in range(neighbours.start[unit], neighbours.start[unit + 1]):
        other = neighbours.to[arc]
        bench.waiting[end, other] -= 1
        if bench.waiting[end, other] == 0 and not bench.listed[other]:
            bench.candidates[length], bench.listed[other] = other, True
            length += 1
    return length


@inlined
def _put_back(graph: Graph, bench: Bench, end: int, depth: int) -> int:
    """Undo `_pick`, and return what it returned."""
    unit = bench.candidates[bench.picks[depth]]
    bench.taken[unit] = False
    bench.inside[graph.group[unit]] -= 1
    for position in range(bench.lengths[depth], bench.lengths[depth + 1]):
        bench.listed[bench.candidates[position]] = False
    for arc in range(graph.enemies.start[unit], graph.enemies.start[unit + 1]):
        bench.barred[graph.enemies.to[arc]] -= 1
    if end != BACK:
        for arc in range(graph.successors.start[unit], graph.successors.start[unit + 1]):
            bench.waiting[FRONT, graph.successors.to[arc]] += 1
    if end != FRONT:
        for arc in range(graph.predecessors.start[unit], graph.predecessors.start[unit + 1]):
            bench.waiting[BACK, graph.predecessors.to[arc]] += 1
    return graph.mates[unit] if bench.inside[graph.group[unit]] == 0 else -1


@inlined
def _consider(
    graph: Graph, bench: Bench, order: Order, parent: _Parent, layer: Layer, end: int, depth: int
) -> None:
    """Keep the load's child if it is within the bounds, among the best, new and not dominated."""
    layer.tally[LOADS] += 1
    needed, value, key = 0.0, parent.value, parent.key
    for bound in range(len(bench.left)):
        left = bench.left[bound]
        for level in range(depth):
            left -= graph.weight[bench.candidates[bench.picks[level]], bound]
        if left > order.stations_left + 1e-6:
            return
        needed = max(needed, left)
    for level in range(depth):
        unit = bench.candidates[bench.picks[level]]
        value, key = value - order.value[unit], key - graph.salt[unit]
    layer.tally[VISITS] += depth * len(bench.left)
    score = -np.inf if depth == parent.units_left else value + order.caution * needed
    outclassed = layer.tally[KEPT] == len(layer.heap) and score >= layer.score[layer.heap[0]]
    cell = key & (len(layer.seen) - 1)
    if (outclassed and layer.tally[DROPPED]) or layer.seen[cell] == key:
        return
    layer.tally[VISITS] += 2 * bench.lengths[depth]
    # The better load may lie beyond the budget, so a layer takes its first child as it is.
    if layer.tally[KEPT] > 0 and _can_improve(graph, bench, parent.placed, end, depth):
        return
    layer.seen[cell] = key
    layer.tally[DROPPED] |= layer.tally[KEPT] == len(layer.heap)
    if not outclassed:
        _keep(bench, parent, layer, depth, score)


@inlined
def _can_improve(graph: Graph, bench: Bench, placed: Ints, end: int, depth: int) -> bool:
    """Whether a unit could be added to the load, or take the place of a lesser one."""
    for position in range(bench.lengths[depth]):
        other = bench.candidates[position]
        if bench.taken[other] or graph.mates[other] > 0 or bench.barred[other] > 0:
            continue
        if _fits(graph, bench, other, depth):
            return True
        for level in range(depth if end != BOTH else 0):
            if _displaces(graph, bench, placed, end, depth, other, bench.candidates[bench.picks[level]]):
                return True
    return False


@inlined
def _displaces(graph: Graph, bench: Bench, placed: Ints, end: int, depth: int, other: int, unit: int) -> bool:
    """Jackson's rule: `other` is no shorter than `unit`, fits in its stead, and holds up all that it does."""
    for limit in range(len(graph.walk)):
        if not 0 <= graph.size[other, limit] - graph.size[unit, limit] <= bench.room[depth, limit]:
            return False
    zoned = graph.mates[unit] > 0 or graph.enemies.start[unit + 1] > graph.enemies.start[unit]
    if zoned or graph.rank[end, other] < graph.rank[end, unit]:
        return False
    lacking = 0
    for word in range(len(placed)):
        lacking |= graph.relatives[end, unit, word] & ~graph.relatives[end, other, word] & ~placed[word]
    return lacking == 0


@inlined
def _keep(bench: Bench, parent: _Parent, layer: Layer, depth: int, score: float) -> None:
    heap, kept = layer.heap, layer.tally[KEPT]
    if kept < len(heap):
        row = at = kept
        layer.tally[KEPT] += 1
        while at > 0 and layer.score[heap[(at - 1) // 2]] < score:
            heap[at], at = heap[(at - 1) // 2], (at - 1) // 2
    else:
        row, at = heap[0], 0
        while 2 * at + 1 < kept:
            child = 2 * at + 1
            child += child + 1 < kept and layer.score[heap[child + 1]] > layer.score[heap[child]]
            if layer.score[heap[child]] <= score:
                break
            heap[at], at = heap[child], child
    heap[at], layer.score[row], layer.parent[row] = row, score, parent.row
    for word in range(len(parent.placed)):
        layer.placed[row, word] = parent.placed[word]
    for level in range(depth):
        unit = bench.candidates[bench.picks[level]]
        layer.placed[row, unit >> 6] |= 1 << (unit & 63)
    layer.tally[VISITS] += 100
