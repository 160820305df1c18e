"""The arrays that the beam search and its kernel share."""

from typing import NamedTuple

import numpy as np

from models.arrays import Flags, Floats, Ints
from models.balance.units import Links, Units

FRONT, BACK, BOTH = 0, 1, 2
"""The ends of the line from which a station can take its units."""


class Graph(NamedTuple):
    size: Floats
    """By unit and limit, its whole group's share of the capacity."""
    walk: Floats
    weight: Floats
    """By unit and bound; a group's weight lies on one member."""
    group: Ints
    mates: Ints
    """How many others its group has."""
    successors: Links
    predecessors: Links
    enemies: Links
    relatives: Ints
    rank: Ints
    """By end and unit. A unit can only displace one of lower rank, so that no two displace each other."""
    salt: Ints
    """Random bits, whose sum identifies a set."""


class Bench(NamedTuple):
    """The partial balance in hand, and the load being built on it."""

    waiting: Ints
    """By end and unit, the neighbours that must be placed first."""
    listed: Flags
    """Placed, or among the candidates."""
    taken: Flags
    barred: Ints
    inside: Ints
    """By group, its members in the load."""
    candidates: Ints
    picks: Ints
    """By depth, a position among the candidates."""
    lengths: Ints
    """By depth, the number of candidates."""
    room: Floats
    """By depth and limit."""
    left: Floats
    """The weight still to place, by bound."""


class Layer(NamedTuple):
    """The best partial balances with one more station; `heap` keeps the worst of them on top."""

    placed: Ints
    score: Floats
    parent: Ints
    heap: Ints
    seen: Ints
    tally: Ints


KEPT, DROPPED, LOADS, STUCK, VISITS = range(5)
"""The places of a layer's tally. If nothing was DROPPED, the layer is complete."""


class Order(NamedTuple):
    """What to do for a layer."""

    priority: Ints
    """The units, in the order in which to try them."""
    value: Floats
    """A partial balance scores the value of the units that it has left, and less is better."""
    caution: float
    """The weight, in the score, of the bound on the stations still needed."""
    end: int
    stations_left: int
    budget: int
    """The loads to try on one partial balance."""
    stamp: int


def new_graph(units: Units, sizes: Floats, weights: Floats, walk: Floats) -> Graph:
    weight = np.zeros((units.count, weights.shape[1]))
    weight[np.unique(units.group, return_index=True)[1]] = weights
    orders = [np.lexsort((tails.sum(axis=1), units.load.sum(axis=1))) for tails in units.tails]
    return Graph(
        size=sizes[units.group],
        walk=walk,
        weight=weight,
        group=units.group,
        mates=np.bincount(units.group)[units.group] - 1,
        successors=units.successors,
        predecessors=units.predecessors,
        enemies=units.enemies,
        relatives=units.relatives,
        rank=np.argsort(orders, axis=1),
        salt=np.random.default_rng(0).integers(-(2**63), 2**63, units.count),
    )


def new_bench(graph: Graph) -> Bench:
    (count, limits), bounds = graph.size.shape, graph.weight.shape[1]
    return Bench(
        waiting=np.zeros((2, count), np.int64),
        listed=np.zeros(count, bool),
        taken=np.zeros(count, bool),
        barred=np.zeros(count, np.int64),
        inside=np.zeros(count, np.int64),
        candidates=np.zeros(count, np.int64),
        picks=np.zeros(count, np.int64),
        lengths=np.zeros(count + 1, np.int64),
        room=np.zeros((count + 1, limits)),
        left=np.zeros(bounds),
    )


def new_layer(width: int, words: int) -> Layer:
    return Layer(
        placed=np.zeros((width, words), np.int64),
        score=np.zeros(width),
        parent=np.zeros(width, np.int64),
        heap=np.zeros(width, np.int64),
        seen=np.full(16 << width.bit_length(), -1),
        tally=np.zeros(5, np.int64),
    )
