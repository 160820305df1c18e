"""What a move changes in setups, changed positions, variation and violations."""

from models.arrays import Floats, Ints
from models.compiled import kernel_part
from models.sequence.moves import Move
from models.sequence.units import Units, unit_cost


@kernel_part
def setup_change(setups: Floats, cyclic: bool, order: Ints, trial: Ints, move: Move) -> float:
    change, position = 0.0, max(move.start, 1)
    while position < min(move.stop + 1, len(order)):
        change += setups[trial[position - 1], trial[position]] - setups[order[position - 1], order[position]]
        position = max(position + 1, move.resume) if position >= move.gap else position + 1
    if cyclic:
        change += setups[trial[-1], trial[0]] - setups[order[-1], order[0]]
    return change


@kernel_part
def position_change(costs: Ints, order: Ints, trial: Ints, move: Move) -> int:
    change = 0
    for position in range(move.start, move.gap):
        change += costs[position, trial[position]] - costs[position, order[position]]
    for position in range(move.resume, move.stop):
        change += costs[position, trial[position]] - costs[position, order[position]]
    return change


@kernel_part
def variation_change(
    units: Units, unit_at: Ints, next_unit: Ints, order: Ints, trial: Ints, move: Move, commit: bool
) -> float:
    """The same units fill the moved stretch, each model's still in their order."""
    change = 0.0
    for position in range(move.stop - 1, move.start - 1, -1):
        next_unit[order[position]] = unit_at[position]
    for position in range(move.start, move.stop):
        unit, before = next_unit[trial[position]], unit_at[position]
        next_unit[trial[position]] += 1
        if unit != before:
            change += unit_cost(units, unit, position) - unit_cost(units, before, position)
            if commit:
                unit_at[position] = unit
    return change


@kernel_part
def excess_change(
    fitted: Ints, run: int, excess: Ints, order: Ints, trial: Ints, move: Move, commit: bool
) -> tuple[int, int]:
    """For one rule. Return the change in its units too many, and the number of runs looked at."""
    if move.gap == move.start + 1 and fitted[order[move.start]] == fitted[trial[move.start]]:
        return 0, 0
    if move.resume - move.gap < run or len(order) - move.stop + move.start < run:
        return _slide(fitted, run, excess, order, trial, move.start, move.stop, commit)
    first, first_runs = _slide(fitted, run, excess, order, trial, move.start, move.gap, commit)
    second, second_runs = _slide(fitted, run, excess, order, trial, move.resume, move.stop, commit)
    return first + second, first_runs + second_runs


@kernel_part
def _slide(
    fitted: Ints, run: int, excess: Ints, order: Ints, trial: Ints, start: int, stop: int, commit: bool
) -> tuple[int, int]:
    """Slide the run over a stretch that shares no run with another change. Negative indices wrap round."""
    units = len(order)
    gained = change = runs = 0
    for position in range(start - run + units, stop):
        gained += fitted[trial[position]] - fitted[order[position]]
    step, steps = 0, min(stop - start + run - 1, units)
    while step < steps:
        end = start + step if start + step < units else start + step - units
        gained += fitted[trial[end]] - fitted[order[end]]
        gained -= fitted[trial[end - run]] - fitted[order[end - run]]
        change += max(0, excess[end] + gained) - max(0, excess[end])
        if commit:
            excess[end] += gained
        step += 1
        runs += 1
        if stop - start <= step < run and gained == 0:
            step = run  # the runs until then hold the whole stretch
    return change, runs
