"""Values that no plan can go below."""

import numpy as np

from models.arrays import Floats
from models.furnace.backlog import Backlog


def lower_bounds(backlog: Backlog) -> dict[str, float]:
    arrival, weight = backlog.pieces["arrival"], backlog.pieces["weight"]
    energy, tardiness = backlog.fixed_energy, backlog.fixed_tardiness
    for case, time, due in zip(backlog.cases, backlog.time.T, backlog.due.T, strict=True):
        ready = np.maximum(arrival, case["free"])
        heating = _least_heating(backlog, time)
        first_start = ready.min() if len(ready) else case["free"]
        end = max((ready + time).max(initial=0), first_start + heating)
        energy += case["heating_price"] * heating + case["end_price"] * end
        tardiness += case["share"] * (weight @ np.maximum(0, ready + time - due))
    return {"energy": float(energy), "tardiness": float(tardiness)}


def _least_heating(backlog: Backlog, time: Floats) -> float:
    """If workpieces could be cut, each family would best be loaded longest first, in full batches."""
    family = backlog.pieces["family"]
    order = np.lexsort((-time, family))
    heating = 0.0
    for rows in np.split(order, np.flatnonzero(np.diff(family[order])) + 1):
        batches = np.ceil(np.cumsum(backlog.pieces["size"][rows]) / backlog.room)
        heating += time[rows] @ np.diff(batches, prepend=0)
    return float(heating)
