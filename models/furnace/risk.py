"""Which workpieces may be late, why, and how likely that is."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models.arrays import Floats
from models.furnace.problem import FurnacePlan, FurnaceProblem
from models.furnace.schedule import MOMENT, Schedule

ARRIVED_LATE = "arrived late"
WAITED_FOR_FURNACE = "waited for the furnace"
WAITED_FOR_BATCH = "waited for its batch"
DRAWS = 3_000_000


@dataclass(frozen=True)
class Risk:
    runs: int
    chance_late: Floats
    """For each of the problem's workpieces."""


def simulate(problem: FurnaceProblem, plan: FurnacePlan, seed: int) -> Risk:
    """Run the plan many times, drawing each time and due date on its own."""
    rng = np.random.default_rng(seed)
    runs = min(20_000, DRAWS // max(1, len(problem.workpieces)))
    chance_late, end = np.zeros(len(problem.workpieces)), np.zeros(runs)
    given = [batch.start for batch in problem.started]
    for place, names in enumerate(plan["batches"]):
        workpieces = [problem.workpieces[problem.index[name]] for name in names]
        ready = max(problem.now, *(workpiece.arrival for workpiece in workpieces))
        start = given[place] if place < len(given) else np.maximum(end, ready)
        end = start + np.max([workpiece.time.draw(rng, runs) for workpiece in workpieces], axis=0)
        if place + 1 < len(given):
            end = np.minimum(end, given[place + 1])
        for workpiece in workpieces:
            late = end > workpiece.due.draw(rng, runs) + MOMENT
            chance_late[problem.index[workpiece.name]] = np.count_nonzero(late) / runs
    return Risk(runs, chance_late)


def reasons(timed: Schedule) -> list[str | None]:
    """Why each workpiece may be late: at the most likely times or, if on time then, at the worst."""
    why = np.where(timed.minutes_late[:, 1] > MOMENT, _reasons_in(timed, 1), _reasons_in(timed, 2))
    return [reason if may else None for reason, may in zip(why.tolist(), timed.possibility_late, strict=True)]


def _reasons_in(timed: Schedule, case: int) -> NDArray[np.str_]:
    """It arrived late if charging it alone, at once, would not do. Otherwise the longer wait is to blame.

    It waits for its batch while the furnace stands free and others of the batch have yet to arrive, and
    while the batch runs on beyond its own time. For the rest, it waits for the furnace.
    """
    columns = timed.problem.columns
    starts, ends = timed.starts[:, case], timed.ends[:, case]
    complete = np.full(len(starts), -np.inf)
    np.maximum.at(complete, timed.batch_of, columns.arrival)
    held = _idle_until(timed, case, complete[timed.batch_of]) - _idle_until(timed, case, columns.arrival)
    for_furnace = starts[timed.batch_of] - columns.arrival - held
    for_batch = held + (ends - starts)[timed.batch_of] - columns.time[:, case]
    hopeless = columns.arrival + columns.time[:, case] > columns.due[:, 2 - case] + MOMENT
    return np.select(
        [hopeless, for_furnace >= for_batch], [ARRIVED_LATE, WAITED_FOR_FURNACE], WAITED_FOR_BATCH
    )


def _idle_until(timed: Schedule, case: int, moments: Floats) -> Floats:
    """The minutes for which the furnace has stood free since `now`, up to each moment."""
    starts = timed.starts[:, case]
    gaps = starts - np.maximum(timed.free[:, case], timed.problem.now)
    gaps[: len(timed.problem.started)] = 0
    idled = np.cumsum(gaps)
    edges, totals = np.column_stack([starts - gaps, starts]), np.column_stack([idled - gaps, idled])
    return np.interp(moments, edges.ravel(), totals.ravel()) if len(gaps) else moments
