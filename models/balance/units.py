"""A line as the solvers see it: units to place, each a whole task or one model's share of a task.

A solver gives each unit a slot: twice its station, counted from 0, plus 1 at the back.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from models.arrays import Flags, Floats, Ints
from models.balance.problem import BalancePlan, BalanceProblem
from models.line_timing import WINDOW_CYCLES

FIT = 1 + 1e-9
"""A load fits up to this multiple of its capacity: above rounding noise, within the evaluator's tolerance."""

Arc = tuple[int, int]


class Links(NamedTuple):
    """Unit u is linked to `to[start[u] : start[u + 1]]`."""

    start: Ints
    to: Ints


def links(count: int, arcs: Iterable[Arc]) -> Links:
    pairs = np.array(sorted(arcs), np.int64).reshape(-1, 2)
    return Links(np.searchsorted(pairs[:, 0], np.arange(count + 1)), pairs[:, 1].copy())


class Units:
    """Every arc runs from a lower number to a higher, and the units of one task are neighbours."""

    def __init__(self, problem: BalanceProblem, split: bool = True) -> None:
        """Unless `split`, even a task that may be duplicated is one unit."""
        self.problem = problem
        self.tasks: list[str] = []
        self.unit_of: dict[tuple[str, str], int] = {}
        for task in problem.predecessors:
            for number, model in enumerate(m for m in problem.models if (task, m) in problem.times):
                if number == 0 or (split and task in problem.task_costs):
                    self.tasks.append(task)
                self.unit_of[task, model] = len(self.tasks) - 1
        self.count = len(self.tasks)
        self.load = self._loads()
        """By unit and limit: each model's time, then on the average basis their mean."""
        self.arcs, self.later = _reduced(self.count, self._arcs())
        """The arcs that no others imply, and for each unit the bits of all that follow it."""
        self.apart = self._apart()
        self.group = self._groups()
        """Units of one group must share a station."""
        self.groups = int(self.group.max()) + 1
        self.place_cost = np.array([problem.task_costs.get(task, 0.0) for task in self.tasks], float)
        first = {task: unit for unit, task in reversed(list(enumerate(self.tasks)))}
        self.eldest = np.array([first[task] for task in self.tasks])
        """The first unit of each unit's task."""
        self.least_task_cost = float(self.place_cost[np.unique(self.eldest)].sum())
        self.successors = links(self.count, self.arcs)
        self.predecessors = links(self.count, ((v, u) for u, v in self.arcs))
        self.enemies = links(self.count, [*self.apart, *((v, u) for u, v in self.apart)])

    @cached_property
    def earlier(self) -> list[int]:
        """For each unit, the bits of all that it follows."""
        bits = [0] * self.count
        for u, v in sorted(self.arcs):
            bits[v] |= bits[u] | 1 << u
        return bits

    @cached_property
    def relatives(self) -> Ints:
        """`later` and `earlier` in 64-bit words."""
        size = 8 * (self.count // 64 + 1)
        packed = bytearray().join(bits.to_bytes(size, "little") for bits in self.later + self.earlier)
        return np.frombuffer(packed, "<i8").reshape(2, self.count, -1)

    @cached_property
    def tails(self) -> Floats:
        """By direction, unit and limit: the load of a unit and all that follow it, or that it follows."""
        flags = np.unpackbits(self.relatives.view(np.uint8), axis=2, count=self.count, bitorder="little")
        return (
            np.array([[self.load[row].sum(axis=0) for row in side] for side in flags.view(bool)]) + self.load
        )

    @cached_property
    def group_load(self) -> Floats:
        total = np.zeros((self.groups, self.load.shape[1]))
        np.add.at(total, self.group, self.load)
        return total

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        """Each capacity is so many cycles plus a fixed time."""
        problem, models = self.problem, len(self.problem.models)
        if not problem.averaged:
            return np.ones(models), np.zeros(models)
        cycles, fixed = (WINDOW_CYCLES, 0.0) if problem.window is None else (0.0, problem.window)
        return np.array([cycles] * models + [1.0]), np.array([fixed] * models + [0.0])

    def capacity(self, cycle_time: float) -> Floats:
        return self.limits[0] * cycle_time + self.limits[1]

    def cycle_for(self, loads: Floats) -> float:
        """The shortest cycle time at which rows of loads fit, as far as that depends on it."""
        cycles = self.limits[0]
        return float((loads[..., cycles > 0] / cycles[cycles > 0]).max())

    def station_loads(self, slots: Ints) -> Floats:
        loads = np.zeros((station_count(slots), self.load.shape[1]))
        np.add.at(loads, slots // 2, self.load)
        loads[crossing_stations(slots)] += self.problem.walk
        return loads

    def within(self, coarser: "Units") -> Ints:
        """For each unit, the one of a coarser division that holds it."""
        holders = np.zeros(self.count, np.int64)
        holders[list(self.unit_of.values())] = [coarser.unit_of[key] for key in self.unit_of]
        return holders

    def plan(self, slots: Ints) -> BalancePlan:
        slot = slots.tolist()
        ordered = sorted(self.unit_of.items(), key=lambda item: slot[item[1]])
        return {
            "cycle_time": self.problem.cycle_time or self.cycle_for(self.station_loads(slots)),
            "assignments": [
                {
                    "task": t,
                    "model": m,
                    "station": slot[u] // 2 + 1,
                    "side": "back" if slot[u] % 2 else "front",
                }
                for (t, m), u in ordered
            ],
        }

    def _loads(self) -> Floats:
        problem = self.problem
        column = {model: number for number, model in enumerate(problem.models)}
        work = np.zeros((self.count, len(column)))
        for (task, model), unit in self.unit_of.items():
            work[unit, column[model]] = problem.planning_times[task, model]
        mean = (work * [problem.shares[model] for model in column]).sum(axis=1)
        return np.column_stack([work, mean]) if problem.averaged else work

    def _arcs(self) -> set[Arc]:
        arcs: set[Arc] = set()
        for model in self.problem.models:
            nearest: dict[str, set[int]] = {}  # its own unit or, if skipped, those just before it
            for task, earlier in self.problem.predecessors.items():
                nearest[task] = set().union(*(nearest[other] for other in earlier))
                if (unit := self.unit_of.get((task, model))) is not None:
                    arcs.update((before, unit) for before in nearest[task])
                    nearest[task] = {unit}
        return arcs

    def _by_model(self, task: str) -> dict[str, int]:
        return {m: self.unit_of[task, m] for m in self.problem.models if (task, m) in self.unit_of}

    def _apart(self) -> list[Arc]:
        pairs = {
            (min(u, v), max(u, v))
            for one, other in self.problem.apart
            for u in set(self._by_model(one).values())
            for v in set(self._by_model(other).values())
        }
        return sorted(pairs)

    def _groups(self) -> Ints:
        """On a straight line, whatever comes between two members of a group belongs to it too."""
        ties = [
            (unit, self.unit_of[other, model])
            for one, other in self.problem.together
            for model, unit in self._by_model(one).items()
            if (other, model) in self.unit_of
        ]
        if not ties:
            return np.arange(self.count)
        arcs = np.array([*ties, *((v, u) for u, v in ties), *([] if self.problem.u_shaped else self.arcs)])
        graph = coo_array((np.ones(len(arcs)), arcs.T), shape=(self.count, self.count))
        return connected_components(graph.tocsr(), connection="strong")[1].astype(np.int64)


def station_count(slots: Ints) -> int:
    return int(slots.max()) // 2 + 1


def crossing_stations(slots: Ints) -> Flags:
    held = np.bincount(slots, minlength=2 * station_count(slots))
    return (held[::2] > 0) & (held[1::2] > 0)


def places_of(slots: Ints, stations: int) -> Ints:
    """Number the slots along the U, from 0."""
    return np.where(slots % 2, 2 * stations - 1 - slots // 2, slots // 2).astype(np.int64)


def slots_of(places: Ints, stations: int) -> Ints:
    return np.where(places < stations, 2 * places, 2 * (2 * stations - 1 - places) + 1)


def _reduced(count: int, arcs: Iterable[Arc]) -> tuple[Sequence[Arc], list[int]]:
    kept, later = [], [0] * count
    for u, v in sorted(arcs, key=lambda arc: (-arc[0], arc[1])):
        if not later[u] >> v & 1:
            kept.append((u, v))
            later[u] |= later[v] | 1 << v
    return kept, later
