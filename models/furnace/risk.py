"""Which workpieces may be late, why, and how likely that is."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.furnace.problem import FurnacePlan, FurnaceProblem
from models.furnace.schedule import MOMENT, Schedule

ARRIVED_LATE, WAITED_FOR_FURNACE, WAITED_FOR_BATCH = (
    "arrived late",
    "waited for the furnace",
    "waited for its batch",
)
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
    """For each workpiece that may be late, why: at the most likely times or, if on time then, at the worst.

    It arrived late if charging it alone, at once, would not do. Otherwise the longer of two waits is to
    blame: for the furnace to come free, or for the rest of its batch to arrive and to heat through.
    """
    problem, columns, batch = timed.problem, timed.problem.columns, timed.batch_of
    rows = np.arange(len(batch))
    case = np.where(timed.minutes_late[:, 1] > MOMENT, 1, 2)
    alone = columns.arrival + columns.time[rows, case]
    free = np.where(
        batch < len(problem.started),
        timed.starts[batch, case],
        np.maximum(timed.free[batch, case], problem.now),
    )
    for_furnace = np.maximum(0, free - columns.arrival)
    for_batch = timed.ends[batch, case] - alone - for_furnace
    reason = np.select(
        [alone > columns.due[rows, 2 - case] + MOMENT, for_furnace >= for_batch],
        [ARRIVED_LATE, WAITED_FOR_FURNACE],
        WAITED_FOR_BATCH,
    )
    return [why if may else None for why, may in zip(reason.tolist(), timed.possibility_late, strict=True)]
