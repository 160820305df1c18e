"""The whole front of a small line, by dynamic programming over the sets of units placed.

For a given number of stations, cost and imbalance both add up station by station. So each set needs only
its non-dominated labels, and a label is dropped once a known balance is as good as any that it can lead to.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.balance.beam import STEP
from models.balance.bounds import packing_weights
from models.balance.units import FIT, Units
from models.compiled import inlined, lean_kernel

MOST_UNITS = 62
"""A set is one 64-bit word."""
WIDEST = 65_536
MOST_LOADS = 200_000
"""On one label. Beyond that, the line is too large for this method."""
LOADS_A_MICROSECOND = 8

EARLIER, LATER, ENEMIES, KIN, MATES = range(5)
"""The rows of a line's `bits`."""
PLACED, BACKS, PARENT = range(3)
"""The columns of the labels' `sets`. BACKS are the units at the back of the newest station."""


class _Line(NamedTuple):
    """Times are in cycles."""

    bits: Ints
    load: Floats
    weight: Floats
    place_cost: Floats
    limit: Floats
    mean: Floats
    walk: float
    crossover_cost: float
    least_station_cost: float
    """The least that a station can add to the cost: negative if crossovers are cheaper."""
    sides: int


class _Labels(NamedTuple):
    sets: Ints
    values: Floats
    """The cost beyond plain stations and one place a task; the imbalance; and a bound on the final one."""


class _Bench(NamedTuple):
    picks: Ints
    work: Floats
    """By depth and limit."""
    known: Floats
    """The values of the balances to beat."""
    latest: Ints
    """By a hash of its set, the row of a child."""


def best_balances(
    units: Units, cycle_time: float, stations: int, known: Floats, wanted: Floats, width: int = WIDEST
) -> Generator[int, None, tuple[list[Ints], bool] | None]:
    """Return the slots of balances that no known vector matches, and whether those are all there are.

    `known` has rows of cost and imbalance; `wanted` is 1 for each of the two that counts, and else 0. After
    each station, only the `width` most promising labels go on. None means that a station has too many loads.
    """
    line = _line(units, cycle_time, stations, wanted)
    least_cost = units.least_task_cost + units.problem.station_cost * stations
    beyond = known * (1 - 1e-9) - [least_cost * wanted[0] + 1e-10, 1e-10]
    work = np.zeros((units.count + 1, units.load.shape[1]))
    bench = _Bench(np.zeros(units.count, np.int64), work, beyond, np.zeros(2**16, np.int64))
    room = 2 * width + 2 * STEP * LOADS_A_MICROSECOND + MOST_LOADS
    children = _Labels(np.zeros((room, 3), np.int64), np.zeros((room, 3)))
    layers, complete = [_Labels(np.zeros((1, 3), np.int64), np.zeros((1, 3)))], True
    for left in reversed(range(stations)):
        row = count = 0
        while row < len(layers[-1].sets):
            row, count, loads = _extend(line, bench, layers[-1], row, children, count, left)
            yield 30 + loads // LOADS_A_MICROSECOND
            if count < 0:
                return None
            if row == len(layers[-1].sets) or count > 2 * width + 20_000:
                yield 100 + count // 3
                kept = _non_dominated(children, count)
                complete, kept = complete and len(kept) <= width, _promising(children, kept)[:width]
                count = len(kept)
                children.sets[:count], children.values[:count] = children.sets[kept], children.values[kept]
        layers.append(_Labels(children.sets[:count].copy(), children.values[:count].copy()))
    return [_slots(layers, row, units.count) for row in range(len(layers[-1].sets))], complete


def _line(units: Units, cycle_time: float, stations: int, wanted: Floats) -> _Line:
    problem, capacity = units.problem, units.capacity(cycle_time)
    enemies = np.zeros((units.count, units.count), bool)
    for u, v in units.apart:
        enemies[u, v] = enemies[v, u] = True
    related = (enemies, units.eldest == units.eldest[:, None], units.group == units.group[:, None])
    load = units.load / cycle_time
    crossover_cost = float(
        wanted[0] * problem.station_cost * (problem.crossover_factor - 1) * problem.u_shaped
    )
    return _Line(
        bits=np.array(
            [units.earlier, units.later, *(rows @ (1 << np.arange(units.count)) for rows in related)]
        ),
        load=load,
        weight=packing_weights(units.load / capacity),
        place_cost=wanted[0] * units.place_cost,
        limit=capacity / cycle_time * FIT,
        mean=load[:, : len(problem.models) if wanted[1] else 0].sum(axis=0) / stations,
        walk=problem.walk / cycle_time,
        crossover_cost=crossover_cost,
        least_station_cost=min(0.0, crossover_cost),
        sides=2 if problem.u_shaped else 1,
    )


def _non_dominated(labels: _Labels, count: int) -> Ints:
    sets, values = labels.sets[:count], labels.values[:count]
    order = np.lexsort((values[:, 1], values[:, 0].round(9), sets[:, PLACED]))
    # Ranks fall from each set to the next, so that one running minimum serves them all.
    ranks = np.unique(values[order, 1].round(11), return_inverse=True)[1]
    ranks -= count * np.unique(sets[order, PLACED], return_inverse=True)[1]
    return order[np.diff(np.minimum.accumulate(ranks), prepend=count + 1) < 0]


def _promising(labels: _Labels, rows: Ints) -> Ints:
    """Put first the most even label of each cost, then the second of each, and so on."""
    costs, hopes = labels.values[rows, 0].round(9), labels.values[rows, 2]
    order = np.lexsort((hopes, costs))
    ranks = np.arange(len(rows)) - np.searchsorted(costs[order], costs[order])
    return rows[order[np.argsort(ranks, kind="stable")]]


def _slots(layers: list[_Labels], row: int, count: int) -> Ints:
    slots, shifts = np.zeros(count, np.int64), np.arange(count)
    for station in reversed(range(len(layers) - 1)):
        placed, backs, row = layers[station + 1].sets[row]
        slots = np.where(placed >> shifts & 1, 2 * station + (backs >> shifts & 1), slots)
    return slots


@lean_kernel
def _extend(
    line: _Line, bench: _Bench, parents: _Labels, row: int, children: _Labels, count: int, left: int
) -> tuple[int, int, int]:
    """Give the labels from this row on one more station, in every way, for about a step's work.

    Return the next row, the number of children (-1 on giving up), and the loads tried.
    """
    size, loads = len(line.load), 0
    while row < len(parents.sets) and loads < STEP * LOADS_A_MICROSECOND:
        placed = parents.sets[row, PLACED]
        fronts = backs = depth = pick = 0
        limit = loads + MOST_LOADS
        # Picks run up the front and down the back, so a unit's turn comes after all that it waits for.
        while depth > 0 or pick < line.sides * size:
            if pick == line.sides * size:
                depth -= 1
                pick = bench.picks[depth]
                others = ~(1 << min(pick, 2 * size - 1 - pick))
                fronts, backs = fronts & others, backs & others
            elif _adds(line, bench, placed, fronts, backs, pick, depth):
                bit = 1 << min(pick, 2 * size - 1 - pick)
                fronts, backs = (fronts | bit, backs) if pick < size else (fronts, backs | bit)
                bench.picks[depth] = pick
                depth, loads = depth + 1, loads + 1
                if loads > limit:
                    return row, -1, loads
                children.sets[count, PLACED], children.sets[count, BACKS] = placed | fronts | backs, backs
                children.sets[count, PARENT] = row
                cost, imbalance = _price(line, bench, placed, fronts, backs, depth)
                cost, imbalance = cost + parents.values[row, 0], imbalance + parents.values[row, 1]
                children.values[count, 0], children.values[count, 1] = cost, imbalance
                count += cost < np.inf and _is_promising(line, bench, children, count, left)
            pick += 1
        row, loads = row + 1, loads + 1
    return row, count, loads


@inlined
def _adds(line: _Line, bench: _Bench, placed: int, fronts: int, backs: int, pick: int, depth: int) -> bool:
    """Whether the load can take this pick; if so, the next depth holds its work."""
    size = len(line.load)
    unit, gone = min(pick, 2 * size - 1 - pick), placed | fronts | backs
    if gone >> unit & 1 or line.bits[EARLIER if pick < size else LATER, unit] & ~gone:
        return False
    walk = line.walk if pick >= size and fronts else 0.0
    fits = line.bits[ENEMIES, unit] & (fronts | backs) == 0
    for limit in range(len(line.limit)):
        bench.work[depth + 1, limit] = bench.work[depth, limit] + line.load[unit, limit]
        fits &= bench.work[depth + 1, limit] + walk <= line.limit[limit]
    return fits


@inlined
def _price(
    line: _Line, bench: _Bench, placed: int, fronts: int, backs: int, depth: int
) -> tuple[float, float]:
    """A station's values. Each place of a task is paid for, but its last; a parted group is priceless."""
    cost, imbalance = line.crossover_cost if fronts and backs else 0.0, 0.0
    for pick in bench.picks[:depth]:
        unit = min(pick, 2 * len(line.load) - 1 - pick)
        if line.bits[MATES, unit] & ~(fronts | backs):
            return np.inf, 0.0
        here, gone = (fronts, placed | fronts) if pick == unit else (backs, placed | fronts | backs)
        if (line.bits[KIN, unit] & here) >> unit == 1 and line.bits[KIN, unit] & ~gone:
            cost += line.place_cost[unit]
    for model in range(len(line.mean)):
        imbalance += abs(bench.work[depth, model] - line.mean[model])
    return cost, imbalance


@inlined
def _is_promising(line: _Line, bench: _Bench, labels: _Labels, row: int, left: int) -> bool:
    """Whether the rest fits the stations left, and neither a balance nor a recent label is as good."""
    placed, cost, imbalance = labels.sets[row, PLACED], labels.values[row, 0], labels.values[row, 1]
    cell = (placed * 0x2545F4914F6CDD1D >> 40) & (len(bench.latest) - 1)
    twin = bench.latest[cell]
    if twin < row and labels.sets[twin, PLACED] == placed:  # noqa: SIM102
        if labels.values[twin, 0] <= cost and labels.values[twin, 1] <= imbalance + 1e-12:
            return False
    if (placed == (1 << len(line.load)) - 1) != (left == 0):
        return False
    for model in range(len(line.mean)):
        surplus, overhang = -left * line.mean[model], 0.0
        for unit in range(len(line.load)):
            work = line.load[unit, model] * (~placed >> unit & 1)
            surplus, overhang = surplus + work, overhang + max(0.0, work - line.mean[model])
        imbalance += 2 * max(surplus, overhang) - surplus
    for other in range(len(bench.known)):
        if (
            bench.known[other, 0] <= cost + left * line.least_station_cost
            and bench.known[other, 1] <= imbalance
        ):
            return False
    for bound in range(line.weight.shape[1]):
        needed = 0.0
        for unit in range(len(line.load)):
            needed += line.weight[unit, bound] * (~placed >> unit & 1)
        if needed > left + 1e-6:
            return False
    bench.latest[cell], labels.values[row, 2] = row, imbalance
    return True
