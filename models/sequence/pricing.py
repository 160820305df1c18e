"""A problem in the arrays that the kernels read, and the compiled price of a whole order."""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import kernel_part, lean_kernel
from models.sequence.problem import CHANGES, IDLE, OBJECTIVES, UTILITY, VIOLATIONS, SequenceProblem
from models.sequence.published import change_costs
from models.sequence.units import Units, unit_cost, units_of

NO_RUN = -(2**30)
"""The excess of a run that would reach back before the first position: it never turns positive."""


class Stations(NamedTuple):
    """Times are counted from one launch interval."""

    overrun: Floats
    """By model and station."""
    room: Floats
    """By station, from its window."""
    utility_cost: Floats
    idle_cost: Floats


class Rules(NamedTuple):
    """A run of a cyclic line is cut to at most one lap; the units of the other laps come off `allowed`."""

    fitted: Ints
    """By rule and model."""
    run: Ints
    allowed: Ints
    weight: Floats


class Scratch(NamedTuple):
    by_station: Floats
    by_position: Ints
    by_model: Ints
    moves: Ints
    """One count, of those tried."""


class Line(NamedTuple):
    """It holds stations, rules and changes only if an objective needs them."""

    asked: Ints
    """The problem's objectives, by their place among all."""
    cyclic: bool
    launched: int
    stations: Stations
    units: Units
    setups: Floats
    rules: Rules
    changes: Ints
    """By position and model."""
    scratch: Scratch


def line_of(problem: SequenceProblem) -> Line:
    changes = np.zeros((0, 0), np.int32)
    if CHANGES in problem.objectives and problem.published is not None:
        changes = change_costs(problem, problem.published)
    return Line(
        asked=np.array([OBJECTIVES.index(objective) for objective in problem.objectives]),
        cyclic=problem.cyclic,
        launched=len(problem.launched),
        stations=_stations(problem),
        units=units_of(problem),
        setups=problem.setup_costs,
        rules=_rules(problem),
        changes=changes,
        scratch=Scratch(
            np.zeros((3, len(problem.stations))),
            np.zeros(problem.units, int),
            np.zeros(len(problem.models), int),
            np.zeros(1, int),
        ),
    )


def _stations(problem: SequenceProblem) -> Stations:
    used = slice(None if {UTILITY, IDLE} & set(problem.objectives) else 0)
    return Stations(
        np.ascontiguousarray(problem.planning_times[:, used] - problem.interval),
        problem.windows[used] - problem.interval,
        problem.utility_costs[used],
        problem.idle_costs[used],
    )


def _rules(problem: SequenceProblem) -> Rules:
    units = problem.units
    rules = [r for r in problem.rules if r.at_most < r.in_every and (problem.cyclic or r.in_every <= units)]
    rules = rules if VIOLATIONS in problem.objectives else []
    fitted = np.array([rule.fitted for rule in rules], np.int8).reshape(len(rules), len(problem.models))
    laps, rest = np.divmod(np.array([rule.in_every - 1 for rule in rules], int), max(1, units))
    allowed = np.array([rule.at_most for rule in rules], int) - laps * (
        fitted @ np.array(problem.counts, int)
    )
    return Rules(fitted, rest + 1, allowed, np.array([rule.weight for rule in rules], float))


def price(line: Line, order: Ints) -> Floats:
    """The order's vector."""
    vector = np.empty(len(line.asked))
    price_into(line, order, vector)
    return vector


@lean_kernel
def price_into(line: Line, order: Ints, vector: Floats) -> None:
    utility, idle = _station_costs(line.stations, line.cyclic, order, line.scratch.by_station)
    variation = _variation(line.units, order, line.scratch.by_model)
    setup = violations = changes = 0.0
    for position in range(0 if line.cyclic else 1, len(order)):
        setup += line.setups[order[position - 1], order[position]]
    excess = line.scratch.by_position
    for rule in range(len(line.rules.run)):
        violations += line.rules.weight[rule] * count_runs(line.rules, rule, line.cyclic, order, excess)
    for position in range(len(line.changes)):
        changes += line.changes[position, order[position]]
    values = (utility, idle, variation, setup, violations, changes)
    for place in range(len(vector)):
        vector[place] = values[line.asked[place]]


@kernel_part
def count_runs(rules: Rules, rule: int, cyclic: bool, order: Ints, excess: Ints) -> int:
    """Fill in the units too many in the run that ends at each position, and add up the positive ones."""
    run, held, total = rules.run[rule], -rules.allowed[rule], 0
    for position in range(len(order) - run, len(order)):
        held += rules.fitted[rule, order[position]]
    for end in range(len(order)):
        held += rules.fitted[rule, order[end]] - rules.fitted[rule, order[end - run]]
        excess[end] = held if cyclic or end >= run - 1 else NO_RUN
        total += max(0, excess[end])
    return total


@kernel_part
def _station_costs(stations: Stations, cyclic: bool, order: Ints, sums: Floats) -> tuple[float, float]:
    count = len(stations.room)
    start, overload, wait = sums[0], sums[1], sums[2]
    for station in range(count):
        start[station] = overload[station] = wait[station] = 0.0
    for position in range(len(order)):
        counted = 1.0 if cyclic or position < len(order) - 1 else 0.0
        overrun = stations.overrun[order[position]]
        for station in range(count):
            end = start[station] + overrun[station]
            lag = min(end, stations.room[station])
            start[station] = max(lag, 0.0)
            overload[station] += end - lag
            wait[station] += counted * max(-lag, 0.0)
    utility = idle = 0.0
    for station in range(count):
        utility += stations.utility_cost[station] * (overload[station] + start[station])
        idle += stations.idle_cost[station] * wait[station]
    return utility, idle


@kernel_part
def _variation(units: Units, order: Ints, next_unit: Ints) -> float:
    """Start from building nothing, where each unit is past the end and adds its model's share once."""
    total = 0.0
    for model in range(len(next_unit)):
        next_unit[model] = units.first[model]
    for position in range(len(order)):
        unit = next_unit[order[position]]
        next_unit[order[position]] += 1
        total += units.weight[unit] + unit_cost(units, unit, position) - unit_cost(units, unit, len(order))
    return total
