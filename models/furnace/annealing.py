"""Simulated annealing toward one mix of energy and tardiness, offering what it meets to the archive."""

import math
from typing import NamedTuple

from models.compiled import Rng, kernel, lean_kernel, uniform
from models.furnace.backlog import Backlog
from models.furnace.moves import Kin, draft, sort_kin
from models.furnace.timeline import Timeline, add_up, lay_out
from models.furnace.trade import Trade, make, measure, price
from models.multiobjective.archive import Archive, is_new, offer

STEEP = 5.0
DRAFT_WORK = 4


class Goal(NamedTuple):
    """Weights, and caps above which a value weighs more. The caps reach the hollows of a front."""

    energy: float
    tardiness: float
    energy_cap: float = math.inf
    tardiness_cap: float = math.inf


@lean_kernel
def cost(goal: Goal, energy: float, tardiness: float) -> float:
    energy += STEEP * max(0.0, energy - goal.energy_cap)
    tardiness += STEEP * max(0.0, tardiness - goal.tardiness_cap)
    return goal.energy * energy + goal.tardiness * tardiness


@kernel
def anneal(
    backlog: Backlog,
    line: Timeline,
    kin: Kin,
    trade: Trade,
    archive: Archive,
    rng: Rng,
    goal: Goal,
    hot: float,
    cold: float,
    work: int,
) -> None:
    """Go on from the plan in `slot_of` for this much work, cooling from hot to cold."""
    totals, values = line.totals[0], line.values
    began, refresh = totals.work, 0
    while totals.work < began + work:
        if refresh <= 0:
            lay_out(backlog, line)
            sort_kin(backlog, line, kin)
            temperature = hot * (cold / hot) ** ((totals.work - began) / work)
            refresh = 8 * len(line.slot_of) + 30
        refresh -= 1
        totals.work, totals.moves = totals.work + DRAFT_WORK, totals.moves + 1
        if not (draft(backlog, line, kin, trade, rng) and measure(backlog, trade)):
            continue
        totals.work += (8 + trade.sides[0].count + trade.sides[1].count) * len(backlog.cases)
        allowed = cost(goal, values[0], values[1]) - temperature * math.log(1 - uniform(rng))
        for stage in range(2):  # the estimate first
            energy, tardiness = price(backlog, line, trade, stage == 1)
            passes = cost(goal, values[0] + energy, values[1] + tardiness) <= allowed
            if not passes:
                break
        if passes:
            make(backlog, line, trade)
            values[0], values[1] = values[0] + energy, values[1] + tardiness
            refresh -= 20
            if is_new(archive, values):
                add_up(backlog, line)
                offer(archive, values, line.slot_of)
