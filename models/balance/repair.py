"""Places to start from: a balance that was made for older data, or for another number of stations."""

import numpy as np

from models.arrays import Floats, Ints
from models.balance.problem import BalancePlan
from models.balance.units import Units, places_of, slots_of, station_count


def repaired(units: Units, published: BalancePlan) -> Ints:
    """Slots that keep today's precedence and together rules: units move later until they do."""
    rows = [row for row in published["assignments"] if (row["task"], row["model"]) in units.unit_of]
    slots = np.zeros(units.count, np.int64)
    for row in rows:
        slots[units.unit_of[row["task"], row["model"]]] = 2 * (row["station"] - 1) + (row["side"] == "back")
    stations = station_count(slots)
    if not units.problem.u_shaped:  # a U that was straightened has a station for each of its places
        slots, stations = 2 * places_of(slots, stations), 2 * stations
    places, settled = places_of(slots, stations), False
    while not settled:
        before = places.copy()
        for u, v in sorted(units.arcs):
            places[v] = max(places[v], places[u])
        last = np.zeros(units.groups, np.int64)
        np.maximum.at(last, units.group, places)
        parted = slots_of(places, stations) // 2 != slots_of(last[units.group], stations) // 2
        places[parted] = last[units.group[parted]]
        settled = bool((places == before).all())
    slots = slots_of(places, stations)
    return 2 * np.unique(slots // 2, return_inverse=True)[1] + slots % 2


def resized(units: Units, slots: Ints, stations: int) -> Ints:
    """Merge light neighbours, or divide heavy stations. Any that cannot be had by dividing stay empty."""
    old, weight = np.unique(slots // 2, return_inverse=True)[1], units.load.sum(axis=1) + 1e-9
    new = (
        _merged(old, weight, stations)
        if old.max() + 1 >= stations
        else _divided(units, slots, weight, stations)
    )
    return 2 * new + slots % 2


def _merged(station: Ints, weight: Floats, stations: int) -> Ints:
    for _ in range(station.max() + 1 - stations):
        loads = np.bincount(station, weight)
        station = station - (station > (loads[:-1] + loads[1:]).argmin())
    return station


def _divided(units: Units, slots: Ints, weight: Floats, stations: int) -> Ints:
    """Line the units up from the mouth inwards; a cut that parts no group then keeps every rule."""
    numbers = np.arange(units.count)
    order = np.lexsort((np.where(slots % 2, -numbers, numbers), slots))
    reach = np.zeros(units.groups, np.int64)
    np.maximum.at(reach, units.group[order], numbers)
    # Each array below is about the gap after a position.
    allowed = np.maximum.accumulate(reach[units.group[order]]) == numbers
    appeal = np.where(np.diff(units.eldest[order], append=-1), 1.0, 1e-3)  # a duplicate is a last resort
    cut, passed = np.diff(slots[order] // 2, append=-1) != 0, weight[order].cumsum()
    while cut.sum() < stations and (allowed & ~cut).any():
        ends, station = np.append(0.0, passed[cut]), cut.cumsum() - cut
        lighter = np.minimum(passed - ends[station], ends[station + 1] - passed)
        cut[np.where(allowed & ~cut, lighter * appeal, -1.0).argmax()] = True
    return (cut.cumsum() - cut)[np.argsort(order)]
