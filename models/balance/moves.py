"""The annealer's kernel: move units between two stations, for a fixed number of stations.

Precedence and together rules always hold. Overload, empty stations and apart rules are paid for, and only a
balance that owes nothing reaches the archive. Between moves, every unit's goal is its place.
"""

import math
from typing import NamedTuple

from models.arrays import Floats, Ints
from models.balance.units import Links
from models.compiled import Rng, below, inlined, lean_kernel, uniform
from models.multiobjective.archive import Archive, is_new, offer

PLACE, GOAL, NEXT, MOVED = range(4)
"""The rows of a state's `units`. NEXT chains the units of a station; MOVED lists those of a move."""
FIRST, AT_FRONT, AT_BACK, CLASHES, SUSPECT = range(5)
"""The rows of a state's `stations`. SUSPECT lists those that broke a rule when the sweep began."""
BEFORE, AFTER, ENEMY, KIN, MATE = range(5)
"""How units are related. KIN are of one task, and MATE leads round a group."""
RELATIONS = 5
PRESS, EASE = 1.1, 0.97


class Line(NamedTuple):
    """Times are in cycles."""

    load: Floats
    place_cost: Floats
    related: Links
    """Row `RELATIONS * unit + relation`."""
    limit: Floats
    """The capacities."""
    mean: Floats
    """Each model's mean work a station."""
    walk: float
    station_cost: float
    crossover_cost: float
    """What a crossover costs beyond a plain station."""
    last_place: int


class State(NamedTuple):
    units: Ints
    stations: Ints
    work: Floats
    pressure: Floats
    """By station, a multiple of the penalty. It grows for as long as the station breaks a rule."""
    vector: Floats
    code: Ints


class Taste(NamedTuple):
    cost: float
    imbalance: float
    """The objectives' weights. The archive is blind to one that has none."""
    penalty: float
    temperature: float


@lean_kernel
def anneal(
    line: Line, state: State, taste: Taste, sweeps: int, cooling: float, rng: Rng, archive: Archive
) -> int:
    """Start from the places, and archive the cost and imbalance of the balances met. Return the units moved.

    A sweep has a move for each unit, then cools and raises the penalty. With none, the start is just priced.
    """
    moves, moved = len(line.load) if sweeps else 0, 0
    task_cost = _lay_out(line, state)
    for _ in range(max(1, sweeps)):
        station_cost, imbalance, suspects = _review(line, state)
        faults, changed = suspects, True
        for move in range(moves + 1):
            if changed and faults == 0:
                state.vector[0] = station_cost + task_cost if taste.cost > 0 else 0.0
                state.vector[1] = imbalance if taste.imbalance > 0 else 0.0
                if is_new(archive, state.vector):
                    _encode(state)
                    offer(archive, state.vector, state.code)
            count = _propose(line, state, suspects if faults else 0, rng) if move < moves else 0
            moved, changed = moved + count, False
            if count > 0:
                changed, on_stations, on_tasks, uneven, broken = _try(line, state, taste, count, rng)
                if changed:
                    station_cost, task_cost = station_cost + on_stations, task_cost + on_tasks
                    imbalance, faults = imbalance + uneven, faults + broken
        taste = Taste(taste.cost, taste.imbalance, taste.penalty / cooling, taste.temperature * cooling)
    return moved


@inlined
def _station(state: State, place: int) -> int:
    return min(place, 2 * len(state.work) - 1 - place)


@inlined
def _span(related: Links, unit: int, relation: int) -> range:
    return range(related.start[RELATIONS * unit + relation], related.start[RELATIONS * unit + relation + 1])


@inlined
def _encode(state: State) -> None:
    for unit, place in enumerate(state.units[PLACE]):
        state.code[unit] = 2 * _station(state, place) + (place >= len(state.work))


@inlined
def _lay_out(line: Line, state: State) -> float:
    """Fill the stations, which start as zeros. Return the cost of the tasks' places."""
    for k in range(len(state.work)):
        state.stations[FIRST, k] = -1
    cost = 0.0
    for unit in range(len(line.load)):
        place = state.units[GOAL, unit] = state.units[PLACE, unit]
        k = _station(state, place)
        state.units[NEXT, unit], state.stations[FIRST, k] = state.stations[FIRST, k], unit
        cost += _book(line, state, unit, place, 1, unit)
    return cost


@inlined
def _review(line: Line, state: State) -> tuple[float, float, int]:
    """List and press the stations that break a rule. Return the cost, the imbalance and their number."""
    cost, imbalance, suspects = line.station_cost * len(state.work), 0.0, 0
    for k in range(len(state.work)):
        extra, uneven, excess = _judge(line, state, k)
        cost, imbalance = cost + extra, imbalance + uneven
        state.pressure[k] = min(max(state.pressure[k] * (PRESS if excess > 0 else EASE), 1.0), 1e4)
        state.stations[SUSPECT, suspects] = k
        suspects += excess > 0
    return cost, imbalance, suspects


@inlined
def _book(line: Line, state: State, unit: int, place: int, sign: int, known: int) -> float:
    """Add or remove a unit, among the units below `known`. Return the change in the cost of places."""
    k, cost = _station(state, place), line.place_cost[unit]
    state.stations[AT_FRONT if place == k else AT_BACK, k] += sign
    for limit in range(len(line.limit)):
        state.work[k, limit] += sign * line.load[unit, limit]
    for link in _span(line.related, unit, KIN):
        if line.related.to[link] < known and state.units[PLACE, line.related.to[link]] == place:
            cost = 0.0
    for link in _span(line.related, unit, ENEMY):
        if line.related.to[link] < known and _station(state, state.units[PLACE, line.related.to[link]]) == k:
            state.stations[CLASHES, k] += sign
    return sign * cost


@inlined
def _judge(line: Line, state: State, k: int) -> tuple[float, float, float]:
    """A station's crossover cost, its imbalance, and how far it is from feasible."""
    fronts, backs = state.stations[AT_FRONT, k], state.stations[AT_BACK, k]
    crosses = fronts > 0 and backs > 0
    imbalance, excess = 0.0, 0.2 * (state.stations[CLASHES, k] + (fronts + backs == 0))
    for model in range(len(line.mean)):
        imbalance += abs(state.work[k, model] - line.mean[model])
    for limit in range(len(line.limit)):
        excess += max(0.0, state.work[k, limit] + crosses * line.walk - line.limit[limit])
    return crosses * line.crossover_cost, imbalance, excess


@inlined
def _try(
    line: Line, state: State, taste: Taste, count: int, rng: Rng
) -> tuple[bool, float, float, float, int]:
    """Make the move if it is accepted. Return that, and the change in both costs, imbalance and faults."""
    units, lead = state.units, state.units[MOVED, 0]
    one, other = _station(state, units[PLACE, lead]), _station(state, units[GOAL, lead])
    station_cost = task_cost = imbalance = owed = 0.0
    faults, accepted = 0, False
    # Judge both stations and swap places with goals; then judge them again, and maybe swap back.
    for sign in (-1, 1):
        for turn in range(1 + (one != other)):
            k = other if turn else one
            extra, uneven, excess = _judge(line, state, k)
            station_cost, imbalance = station_cost + sign * extra, imbalance + sign * uneven
            if excess > 0:
                owed, faults = owed + sign * state.pressure[k] * (excess + 0.005), faults + sign
        if sign > 0:
            rise = (
                taste.cost * (station_cost + task_cost) + taste.imbalance * imbalance + taste.penalty * owed
            )
            odds = -rise / taste.temperature
            accepted = odds >= 0 or (odds > -15 and uniform(rng) < math.exp(odds))
        for unit in units[MOVED, : 0 if accepted else count]:
            units[PLACE, unit], units[GOAL, unit] = units[GOAL, unit], units[PLACE, unit]
            for row, way in ((GOAL, -1), (PLACE, 1)):
                task_cost += _book(line, state, unit, units[row, unit], way, len(line.load))
    for unit in units[MOVED, :count]:
        if accepted:
            _rechain(state, unit)
        units[GOAL, unit] = units[PLACE, unit]
    return accepted, station_cost, task_cost, imbalance, faults


@inlined
def _rechain(state: State, unit: int) -> None:
    """Move a unit from the chain of its old station, which its goal holds, to that of its place."""
    units, old = state.units, _station(state, state.units[GOAL, unit])
    at = state.stations[FIRST, old]
    if at == unit:
        state.stations[FIRST, old] = units[NEXT, unit]
    else:
        while units[NEXT, at] != unit:
            at = units[NEXT, at]
        units[NEXT, at] = units[NEXT, unit]
    new = _station(state, units[PLACE, unit])
    units[NEXT, unit], state.stations[FIRST, new] = state.stations[FIRST, new], unit


@inlined
def _propose(line: Line, state: State, suspects: int, rng: Rng) -> int:
    """Set the goals of a shift, a swap or a longer exchange. Return how many units it moves, if any."""
    units, unit = state.units, below(rng, len(line.load))
    if suspects > 0 and uniform(rng) < 0.4:
        unit = max(0, _member(state, state.stations[SUSPECT, below(rng, suspects)], rng))
    style = uniform(rng)
    pulls = 1 if style < 0.3 else 2 if style < 0.75 else 3 if style < 0.95 else 4
    home, away, count = _station(state, units[PLACE, unit]), 0, 0
    for pull in range(pulls):
        returning = pull == 1 or (pull > 1 and uniform(rng) < 0.5)
        source, target = (away, home) if returning else (home, away)
        if pull > 0:
            unit = _member(state, source, rng)
            if unit < 0 or units[GOAL, unit] != units[PLACE, unit]:
                break
        low, high = _window(line, state, unit, uniform(rng) < 0.25)
        if pull == 0:
            goal = low + below(rng, high - low)
            goal += goal >= units[PLACE, unit]
            away = _station(state, goal)
        else:
            back = 2 * len(state.work) - 1 - target
            goal = back if back <= high and (target < low or uniform(rng) < 0.5) else target
        if not low <= goal <= high or goal == units[PLACE, unit]:
            break
        count, sound = _drag(line, state, unit, goal, count, uniform(rng) < 0.8)
        if not sound:
            for moved in units[MOVED, :count]:
                units[GOAL, moved] = units[PLACE, moved]
            return 0
    return count


@inlined
def _member(state: State, k: int, rng: Rng) -> int:
    """Any unit of a station; -1 if it has none."""
    unit = state.stations[FIRST, k]
    for _ in range(below(rng, state.stations[AT_FRONT, k] + state.stations[AT_BACK, k])):
        unit = state.units[NEXT, unit]
    return unit


@inlined
def _window(line: Line, state: State, unit: int, dragging: bool) -> tuple[int, int]:
    """The places that a unit's neighbours leave it; if it is dragging, those at its own place will follow."""
    low, high, own = 0, line.last_place, state.units[PLACE, unit]
    for link in _span(line.related, unit, BEFORE):
        place = state.units[GOAL, line.related.to[link]]
        low = low if dragging and place == own else max(low, place)
    for link in _span(line.related, unit, AFTER):
        place = state.units[GOAL, line.related.to[link]]
        high = high if dragging and place == own else min(high, place)
    return low, high


@inlined
def _drag(line: Line, state: State, lead: int, goal: int, count: int, with_kin: bool) -> tuple[int, bool]:
    """Send a unit to a goal, with all that must follow. Return the count, and whether they can."""
    units, related = state.units, line.related
    source, mirror = _station(state, units[PLACE, lead]), 2 * len(state.work) - 1
    units[GOAL, lead], units[MOVED, count] = goal, lead
    at, count = count, count + 1
    while at < count:
        unit = units[MOVED, at]
        at, goal = at + 1, units[GOAL, unit]
        for relation in range(RELATIONS):
            for link in _span(related, unit, relation):
                other = related.to[link]
                there, beside = units[GOAL, other], units[PLACE, other] == units[PLACE, unit]
                if relation == MATE:
                    follows = _station(state, there) != _station(state, goal)
                elif relation == KIN:
                    follows = with_kin and beside and there == units[PLACE, other]
                else:
                    follows = (relation == BEFORE and there > goal) or (relation == AFTER and there < goal)
                if follows:
                    if there != units[PLACE, other] or _station(state, there) != source:
                        return count, False
                    units[GOAL, other] = mirror - goal if relation == MATE and not beside else goal
                    units[MOVED, count] = other
                    count += 1
    return count, True
