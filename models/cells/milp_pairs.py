"""The MILP for efficacy alone. It says only which items share a cell, so cells have no symmetry."""

from itertools import combinations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from models.cells.layout import Layouts
from models.cells.problem import CellsPlan, CellsProblem
from models.cells.shop import ends
from models.protocol import Formulation, Ratio


def formulate_pairs(problem: CellsProblem, options: dict[str, Any]) -> Formulation[CellsPlan]:
    layouts, limits = Layouts(problem), problem.limits
    machines, parts = range(layouts.machines), range(layouts.machines, layouts.items)
    model = pyo.ConcreteModel()
    model.shares = shares = pyo.Var(machines, parts, domain=pyo.Binary)
    model.mates = mates = pyo.Var(list(combinations(machines, 2)), domain=pyo.Binary)
    model.rules = rules = pyo.ConstraintList()
    for one, other in mates:
        for part in parts:  # of any three pairs in a triangle, never just two share a cell
            rules.add(shares[one, part] + shares[other, part] - mates[one, other] <= 1)
            rules.add(shares[one, part] - shares[other, part] + mates[one, other] <= 1)
            rules.add(shares[other, part] - shares[one, part] + mates[one, other] <= 1)
    for machine in machines:
        rules.add(sum(shares[machine, part] for part in parts) >= limits.min_parts)
    for part in parts:
        rules.add(
            (limits.min_machines, sum(shares[machine, part] for machine in machines), limits.max_machines)
        )
    if limits.cells:
        _count_cells(model, machines, limits.cells)

    def plan() -> CellsPlan:
        together = np.reshape([variable.value for variable in shares.values()], (len(machines), -1)) > 0.5
        first_machine = together.argmax(axis=0)
        leaders = np.concatenate([first_machine[together.argmax(axis=1)], first_machine])
        return layouts.plan(np.unique(leaders, return_inverse=True)[1].astype(np.int32))

    inside = sum(shares[pair] for pair in zip(*(items.tolist() for items in ends(problem)), strict=True))
    efficacy = Ratio(-inside, len(problem.operations) + sum(shares.values()) - inside)
    return Formulation(model, [efficacy], plan, options=options)


def _count_cells(model: Any, machines: range, cells: int) -> None:
    """A cell is counted at its first machine."""
    model.leads = pyo.Var(machines, bounds=(0, 1))
    for machine in machines:
        earlier = [model.mates[other, machine] for other in range(machine)]
        model.rules.add(model.leads[machine] + sum(earlier) >= 1)
        for mate in earlier:
            model.rules.add(model.leads[machine] + mate <= 1)
    model.rules.add(sum(model.leads.values()) == cells)
