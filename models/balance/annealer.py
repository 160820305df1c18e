"""Local search on whole balances: evening out the work, and sparing duplicates and crossovers."""

from collections.abc import Iterator

import numpy as np

from models.arrays import Floats, Ints
from models.balance.beam import STEP
from models.balance.moves import AFTER, BEFORE, ENEMY, KIN, MATE, PLACE, RELATIONS, Line, State, Taste, anneal
from models.balance.repair import resized
from models.balance.units import FIT, Links, Units, links, places_of, station_count
from models.compiled import new_rng
from models.multiobjective.archive import Archive, compile_archive

COOLING = 0.03
"""The last temperature of a run, as a share of the first."""
CALL_WORK = 60


class Annealer:
    def __init__(self, units: Units, seed: int) -> None:
        compile_archive()  # first, or it would inherit the kernel's ban on making arrays
        self._units, self._rng = units, new_rng(seed)
        self._related = _relations(units)
        self.moves = 0
        self._move_work = 0.06 + 0.007 * units.load.shape[1] + 0.004 * len(self._related.to) / units.count

    def offer(self, slots: Ints, cycle_time: float, taste: Taste, archive: Archive) -> None:
        """Price a balance, and archive it if it is feasible."""
        stations = station_count(slots)
        state = self._state(places_of(slots, stations), np.ones(stations))
        anneal(self._line(stations, cycle_time), state, taste, 0, 1.0, self._rng, archive)

    def run(
        self, slots: Ints, stations: int, cycle_time: float, taste: Taste, sweeps: int, archive: Archive
    ) -> Iterator[int]:
        """Cool from the taste's temperature, starting from slots for any number of stations."""
        line, places, pressure = (
            self._line(stations, cycle_time),
            places_of(resized(self._units, slots, stations), stations),
            np.ones(stations),
        )
        stride, cooling = 1 + int(STEP / 4 / len(places) / self._move_work), COOLING ** (1 / sweeps)
        for done in range(0, sweeps, stride):
            state, now = self._state(places, pressure), min(stride, sweeps - done)
            cooled = Taste(*taste[:2], taste.penalty / cooling**done, taste.temperature * cooling**done)
            moved = anneal(line, state, cooled, now, cooling, self._rng, archive)
            places, self.moves = state.units[PLACE], self.moves + now * len(places)
            yield CALL_WORK + int((now * len(places) + moved) * self._move_work)

    def _line(self, stations: int, cycle_time: float) -> Line:
        units, problem = self._units, self._units.problem
        load = units.load / cycle_time
        return Line(
            load=load,
            place_cost=units.place_cost,
            related=self._related,
            limit=units.capacity(cycle_time) / cycle_time * FIT,
            mean=load[:, : len(problem.models)].sum(axis=0) / stations,
            walk=problem.walk / cycle_time,
            station_cost=float(problem.station_cost),
            crossover_cost=float(problem.station_cost * (problem.crossover_factor - 1)),
            last_place=(2 if problem.u_shaped else 1) * stations - 1,
        )

    def _state(self, places: Ints, pressure: Floats) -> State:
        units, stations = np.zeros((4, len(places)), np.int64), np.zeros((5, len(pressure)), np.int64)
        units[PLACE] = places
        work = np.zeros((len(pressure), self._units.load.shape[1]))
        return State(units, stations, work, pressure, np.zeros(2), np.zeros(len(places), np.int32))


def _relations(units: Units) -> Links:
    pairs = [(v, BEFORE, u) for u, v in units.arcs] + [(u, AFTER, v) for u, v in units.arcs]
    pairs += [(u, ENEMY, v) for u, v in units.apart] + [(v, ENEMY, u) for u, v in units.apart]
    for kin in _classes(units.eldest):
        pairs += [(u, KIN, v) for u in kin for v in kin if u != v]
    for mates in _classes(units.group):
        pairs += [(u, MATE, v) for u, v in zip(mates, mates[1:] + mates[:1], strict=True)]
    return links(RELATIONS * units.count, ((RELATIONS * u + relation, v) for u, relation, v in pairs))


def _classes(labels: Ints) -> list[list[int]]:
    """The units of each label that more than one has."""
    return [np.flatnonzero(labels == label).tolist() for label in np.flatnonzero(np.bincount(labels) > 1)]
