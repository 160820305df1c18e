"""The MILP: each waiting workpiece takes one of a row of places, and a place that is used is a batch.

Lengths and ends are bounded from below only. Both objectives grow with each of them, so a solution can
overstate its plan but never flatter it.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from models.furnace.backlog import Backlog, backlog_of, plan_of
from models.furnace.problem import FurnacePlan, FurnaceProblem
from models.highs import PLAIN_BRANCHING
from models.protocol import Formulation


def formulate(problem: FurnaceProblem) -> Formulation[FurnacePlan]:
    backlog = backlog_of(problem)
    model = pyo.ConcreteModel()
    model.pieces = model.places = range(len(backlog.pieces))
    # Branching on "in one of the places before k" halves the plans, where "in place k" would shave off a few.
    model.passed = pyo.Var(model.pieces, range(len(model.places) + 1), domain=pyo.Binary)
    model.takes = {
        (j, k): model.passed[j, k + 1] - model.passed[j, k] for j in model.pieces for k in model.places
    }
    model.rules = pyo.ConstraintList()
    _load_batches(model, backlog)
    values = {"energy": backlog.fixed_energy, "tardiness": backlog.fixed_tardiness}
    model.cases = pyo.Block(range(len(backlog.cases)))
    for number, case in enumerate(backlog.cases):
        heating, end, tardiness = _time_batches(model, model.cases[number], backlog, number)
        values["energy"] += float(case["heating_price"]) * heating + float(case["end_price"]) * end
        values["tardiness"] += float(case["share"]) * tardiness

    def plan() -> FurnacePlan:
        places = [sum(model.passed[j, k].value < 0.5 for k in model.places) for j in model.pieces]
        return plan_of(problem, np.array(places, int))

    return Formulation(
        model, [values[each.name] for each in problem.objectives], plan, options=PLAIN_BRANCHING
    )


def _load_batches(model: Any, backlog: Backlog) -> None:
    """A batch holds one family, within the capacity. Unused places come last."""
    family, share = backlog.pieces["family"].tolist(), (backlog.pieces["size"] / backlog.room).tolist()
    members = {f: [j for j in model.pieces if family[j] == f] for f in sorted(set(family))}
    model.holds = pyo.Var(list(members), model.places, domain=pyo.Binary)
    used = [sum(model.holds[f, k] for f in members) for k in model.places]
    for j in model.pieces:
        model.passed[j, 0].fix(0)
        model.passed[j, len(model.places)].fix(1)
    for k in model.places:
        model.rules.add(used[k] <= (used[k - 1] if k else 1))
        for f, pieces in members.items():
            model.rules.add(sum(share[j] * model.takes[j, k] for j in pieces) <= model.holds[f, k])
            model.rules.add(sum(model.takes[j, k] for j in pieces) >= model.holds[f, k])
            for j in pieces:
                model.rules.add(model.takes[j, k] <= model.holds[f, k])
                model.rules.add(model.takes[j, k] >= 0)


def _time_batches(model: Any, block: Any, backlog: Backlog, case: int) -> tuple[Any, Any, Any]:
    """Return one case's minutes of heating, last end and tardiness."""
    ready = np.maximum(backlog.pieces["arrival"], backlog.cases["free"][case])
    if not len(ready):
        return 0.0, float(backlog.cases["free"][case]), 0.0
    origin = float(ready.min())  # counting from here keeps the coefficients small
    ready, due = (ready - origin).tolist(), (backlog.due[:, case] - origin).tolist()
    time = backlog.time[:, case].tolist()
    block.start = pyo.Var(model.places, domain=pyo.NonNegativeReals)
    block.length = pyo.Var(model.places, domain=pyo.NonNegativeReals)
    block.late = pyo.Var(model.pieces, bounds=lambda _, j: (max(0, ready[j] + time[j] - due[j]), None))
    ends = [block.start[k] + block.length[k] for k in model.places]
    for before, k in pairwise(model.places):
        model.rules.add(block.start[k] >= ends[before])
    longest = sorted(time, reverse=True)
    for k in model.places:
        latest = max(ready) + sum(longest[: k + 1])
        for j in model.pieces:
            passed = model.passed[j, k]
            model.rules.add(block.length[k] >= time[j] * model.takes[j, k])
            model.rules.add(block.start[k] >= ready[j] * model.takes[j, k] + (ready[j] + time[j]) * passed)
            if latest > due[j]:
                model.rules.add(block.late[j] >= ends[k] - due[j] - (latest - due[j]) * passed)
    tardiness = sum(weight * block.late[j] for j, weight in enumerate(backlog.pieces["weight"].tolist()))
    return sum(block.length.values()), origin + ends[-1], tardiness
