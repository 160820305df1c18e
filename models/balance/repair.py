"""A balance that was made for older data, as a place to start from."""

import numpy as np

from models.arrays import Ints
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
