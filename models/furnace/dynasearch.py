"""Iterated dynasearch (Congram, Potts and van de Velde 2002), for a furnace that is a single machine.

Where no two workpieces can share a batch, all have arrived and nothing is uncertain, energy is the same for
every plan and only the order is open. A change within a stretch of the order then leaves the rest alone, so
dynamic programming finds the best set of swaps and shifts in stretches that do not overlap.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import Rng, below, lean_kernel
from models.furnace.backlog import Backlog, Records

MOST_WORKPIECES = 250
"""A pass is quadratic; beyond this, annealing does more in the same time."""
KEEP, SWAP, TO_END, TO_FRONT = range(4)
JOB = np.dtype([("piece", np.int64), ("time", float), ("weight", float), ("due", float)])
PLACE = np.dtype(
    [
        # Of the first k jobs as they stand:
        ("end", float),
        ("tardiness", float),
        ("late_weight", float),
        # The most that moves among them save, and the last such move with the place where it begins:
        ("saving", float),
        ("move", np.int64),
        ("first", np.int64),
        ("overtaken", float),  # the change for the jobs so far that job k would fall behind
    ]
)


class Orders(NamedTuple):
    current: Records
    anchor: Records
    """The best since the last fresh start, to which the walk returns."""
    places: Records
    standing: Floats
    """The anchor's tardiness, and the kicks since it improved."""


def is_single_machine(backlog: Backlog) -> bool:
    pieces = backlog.pieces
    if len(backlog.cases) > 1 or not 2 <= len(pieces) <= MOST_WORKPIECES:
        return False
    same_family = pieces["family"][:, None] == pieces["family"]
    pairs = same_family & (pieces["size"][:, None] + pieces["size"] <= backlog.room)
    ready = np.maximum(pieces["arrival"], backlog.cases["free"])
    return bool(np.ptp(ready) == 0 and not np.triu(pairs, 1).any())


def new_orders(backlog: Backlog, batch_of: Ints) -> Orders:
    order = np.argsort(batch_of)
    jobs, places = np.zeros(len(order), JOB), np.zeros(len(order) + 1, PLACE)
    jobs["piece"], jobs["weight"] = order, backlog.pieces["weight"][order]
    jobs["time"], jobs["due"] = backlog.time[order, 0], backlog.due[order, 0]
    places["end"][0] = max(backlog.pieces["arrival"][0], backlog.cases["free"][0])
    return Orders(jobs, jobs.copy(), places, np.array([np.inf, 0.0]))


@lean_kernel
def iterate(orders: Orders, rng: Rng, work: int) -> int:
    """Descend, kick and descend again for this much work. Return the work done."""
    jobs, places, standing, done = orders.current, orders.places, orders.standing, 0
    count = len(jobs)
    while done < work:
        before = np.inf
        _tabulate(jobs, places)
        while places[count].tardiness < before:  # not the claimed saving, which may be mere rounding
            before = places[count].tardiness
            done += _choose_moves(jobs, places)
            _make_moves(jobs, places)
            _tabulate(jobs, places)
        standing[1] = 0 if places[count].tardiness < standing[0] else standing[1] + 1
        if places[count].tardiness <= standing[0]:
            standing[0] = places[count].tardiness
            for k in range(count):
                orders.anchor[k] = jobs[k]
        elif standing[1] % 5 == 0:
            for k in range(count):
                jobs[k] = orders.anchor[k]
        for _ in range(3 + below(rng, 5)):
            _swap(jobs, below(rng, count), below(rng, count))
    return done


@lean_kernel
def _late(jobs: Records, k: int, end: float) -> float:
    return jobs[k].weight * max(0.0, end - jobs[k].due)


@lean_kernel
def _tabulate(jobs: Records, places: Records) -> None:
    for k in range(len(jobs)):
        before, after = places[k], places[k + 1]
        after.end = before.end + jobs[k].time
        after.tardiness = before.tardiness + _late(jobs, k, after.end)
        after.late_weight = before.late_weight + jobs[k].weight * (after.end > jobs[k].due)
        before.overtaken = 0.0


@lean_kernel
def _choose_moves(jobs: Records, places: Records) -> int:
    """For each job j, try every move on every stretch from an i to j. Return the work done."""
    noise, work = 1e-11 * places[len(jobs)].tardiness + 1e-9, 0
    for j in range(len(jobs)):
        end = places[j + 1].end
        late_j = places[j + 1].tardiness - places[j].tardiness
        best, move, first = places[j].saving, KEEP, j
        pushed = 0.0  # the change for the jobs that j would go ahead of
        for i in range(j - 1, -1, -1):
            place, after = places[i], places[i + 1]
            late_i = after.tardiness - place.tardiness
            pushed += _late(jobs, i, after.end + jobs[j].time) - late_i
            place.overtaken += _late(jobs, j, end - jobs[i].time) - late_j
            j_first, i_last = late_j - _late(jobs, j, place.end + jobs[j].time), late_i - _late(jobs, i, end)
            if place.saving + j_first - pushed > best + noise:
                best, move, first = place.saving + j_first - pushed, TO_FRONT, i
            if place.saving + i_last - place.overtaken > best + noise:
                best, move, first = place.saving + i_last - place.overtaken, TO_END, i
            # The jobs between change by no less than their tangent, which rules out most swaps.
            shift, saving = jobs[j].time - jobs[i].time, place.saving + j_first + i_last
            if saving - shift * (places[j].late_weight - after.late_weight) > best + noise:
                saving += places[j].tardiness - after.tardiness
                for k in range(i + 1, j):
                    saving -= _late(jobs, k, places[k + 1].end + shift)
                work += (j - i) // 2
                if saving > best + noise:
                    best, move, first = saving, SWAP, i
        places[j + 1].saving, places[j + 1].move, places[j + 1].first = best, move, first
        work += 2 * j + 4
    return work


@lean_kernel
def _make_moves(jobs: Records, places: Records) -> None:
    j = len(jobs) - 1
    while j >= 0:
        move, i = places[j + 1].move, places[j + 1].first
        if move == SWAP:
            _swap(jobs, i, j)
        elif move != KEEP:
            for k in range(i, j):
                _swap(jobs, k, k + 1 if move == TO_END else j)
        j = i - 1


@lean_kernel
def _swap(jobs: Records, i: int, j: int) -> None:
    one, other = jobs[i], jobs[j]
    one.piece, other.piece = other.piece, one.piece
    one.time, other.time = other.time, one.time
    one.weight, other.weight = other.weight, one.weight
    one.due, other.due = other.due, one.due
