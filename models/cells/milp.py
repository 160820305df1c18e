"""The MILP that assigns machines and parts to numbered cells. It suits every shop and objective."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from models.cells.layout import Layouts
from models.cells.milp_pairs import formulate_pairs
from models.cells.problem import EFFICACY, SLACK, CellsPlan, CellsProblem
from models.cells.shop import ends
from models.cells.size import suits_pairs
from models.highs import PLAIN_BRANCHING
from models.protocol import Formulation, Ratio

_REASON = (
    "No layout within the size limits lets every exception be met by transfers and duplicates alone."
    " Give a subcontract_cost for each part, raise the budgets, or allow larger cells."
)


def formulate(problem: CellsProblem) -> Formulation[CellsPlan]:
    if suits_pairs(problem):
        return formulate_pairs(problem, PLAIN_BRANCHING)
    milp = _Assignment(problem)
    milp.place_items()
    milp.limit_sizes()
    milp.order_cells()
    milp.link_operations()
    inside = list(zip(problem.operations, milp.inside, strict=True))
    values: dict[str, Any] = {
        "in_cell_time": -sum(operation.work * share for operation, share in inside),
        "outside_operations": sum(operation.units * (1 - share) for operation, share in inside),
    }
    if problem.needs_split:
        values["cost"] = milp.split_exceptions()
    if EFFICACY in problem.objectives:
        values["efficacy"] = Ratio(-sum(milp.inside), len(inside) + milp.count_voids())
    objectives = [values[objective.name] for objective in problem.objectives]
    return Formulation(milp.model, objectives, milp.plan, reason=_REASON, options=PLAIN_BRANCHING)


class _Assignment:
    def __init__(self, problem: CellsProblem) -> None:
        self.problem = problem
        self.layouts = Layouts(problem)
        self.cells = range(problem.cell_counts[-1])
        self.machines = range(self.layouts.machines)
        self.parts = range(self.layouts.machines, self.layouts.items)
        self.ends = list(zip(*(items.tolist() for items in ends(problem)), strict=True))
        self.rows: dict[int, list[int]] = defaultdict(list)
        for row, pair in enumerate(self.ends):
            for item in pair:
                self.rows[item].append(row)
        self.model = model = pyo.ConcreteModel()
        model.placed = pyo.Var(range(self.layouts.items), self.cells, domain=pyo.Binary)
        model.both = pyo.Var(range(len(self.ends)), self.cells, bounds=(0, 1))
        model.size = pyo.Var(self.cells, bounds=(0, problem.limits.max_machines))
        model.rules = pyo.ConstraintList()
        self.require = model.rules.add
        self.inside = [sum(model.both[row, k] for k in self.cells) for row in range(len(self.ends))]

    def plan(self) -> CellsPlan:
        """Only the layout is read: a solution's split need not be the cheapest."""
        placed = [variable.value or 0 for variable in self.model.placed.values()]
        return self.layouts.plan(np.reshape(placed, (-1, len(self.cells))).argmax(axis=1).astype(np.int32))

    def place_items(self) -> None:
        for item in range(self.layouts.items):
            self.require(sum(self.model.placed[item, k] for k in self.cells) == 1)

    def limit_sizes(self) -> None:
        model, limits = self.model, self.problem.limits
        model.used = pyo.Var(self.cells, domain=pyo.Binary, bounds=(1 if limits.cells else 0, 1))
        for k in self.cells:
            parts = sum(model.placed[part, k] for part in self.parts)
            self.require(model.size[k] == sum(model.placed[machine, k] for machine in self.machines))
            self.require(model.size[k] >= limits.min_machines * model.used[k])
            self.require(model.size[k] <= limits.max_machines * model.used[k])
            self.require(parts >= limits.min_parts * model.used[k])
            self.require(parts <= len(self.parts) * model.used[k])

    def order_cells(self) -> None:
        """Cells are interchangeable, so number them by their busiest machine."""
        placed, operations = self.model.placed, self.problem.operations
        order = sorted(self.machines, key=lambda m: -sum(operations[row].units + 1 for row in self.rows[m]))
        for rank, machine in enumerate(order):
            for k in self.cells[1:]:
                if k > rank:
                    placed[machine, k].setub(0)
                else:
                    later = sum(placed[machine, each] for each in self.cells[k : rank + 1])
                    self.require(later <= sum(placed[earlier, k - 1] for earlier in order[k - 1 : rank]))

    def link_operations(self) -> None:
        """Make `both` the product of the machine's and the part's `placed`, by the pair's convex hull."""
        placed, both = self.model.placed, self.model.both
        for row, (machine, part) in enumerate(self.ends):
            for k in self.cells:
                self.require(both[row, k] <= placed[machine, k])
                self.require(both[row, k] <= placed[part, k])
                if self.problem.needs_split:  # only a split can gain by understating it
                    apart = placed[machine, k] + placed[part, k] - 2 * both[row, k]
                    self.require(apart <= 1 - self.inside[row])

    def count_voids(self) -> Any:
        model, limits = self.model, self.problem.limits
        model.voids = pyo.Var(self.parts, domain=pyo.NonNegativeReals)
        for part in self.parts:
            rows = self.rows[part]
            most = min(limits.max_machines, len(self.machines) - len(rows))
            self.require(model.voids[part] + sum(self.inside[row] for row in rows) >= limits.min_machines)
            for k in self.cells:
                unvisited = model.size[k] - sum(model.placed[self.ends[row][0], k] for row in rows)
                self.require(model.voids[part] >= unvisited - most * (1 - model.placed[part, k]))
        return sum(model.voids.values())

    def split_exceptions(self) -> Any:
        """Meet each exception's demand, in shares, within capacities and budgets. Return the cost."""
        model, problem, rows = self.model, self.problem, range(len(self.ends))
        model.transferred = pyo.Var(
            rows, bounds=lambda _, row: (0, int(problem.operations[row].can_transfer))
        )
        model.subcontracted = pyo.Var(rows, bounds=(0, 1))
        model.duplicated = pyo.Var(rows, self.cells, bounds=(0, 1))
        model.bought = pyo.Var(self.machines, self.cells, domain=pyo.NonNegativeIntegers)
        model.owned = pyo.Var(self.machines, domain=pyo.PositiveIntegers)
        cost = 0
        for row, operation in enumerate(problem.operations):
            if operation.units and not operation.can_subcontract:
                model.subcontracted[row].setub(0)
            duplicated = sum(model.duplicated[row, k] for k in self.cells)
            self.require(
                self.inside[row] + model.transferred[row] + model.subcontracted[row] + duplicated == 1
            )
            cost += operation.units * (operation.part.transfer_cost or 0) * model.transferred[row]
            cost += operation.units * (operation.part.subcontract_cost or 0) * model.subcontracted[row]
        spend = 0
        for machine in self.machines:
            self._limit_transfers(machine)
            spend += (problem.machines[machine].price or 0) * self._buy_duplicates(machine)
        if problem.budget < math.inf and any(machine.price for machine in problem.machines):
            self.require(spend <= problem.budget * (1 + SLACK))
        return cost + spend

    def _limit_transfers(self, machine: int) -> None:
        """The cell owns floor(u) + 1. Owning fewer never helps, so only the upper limit is stated."""
        model, rows, operations = self.model, self.rows[machine], self.problem.operations
        inside = sum(operations[row].load * self.inside[row] for row in rows)
        transferred = sum(operations[row].load * model.transferred[row] for row in rows)
        self.require(model.owned[machine] <= inside + 1 + SLACK)
        self.require(inside + transferred <= model.owned[machine])

    def _buy_duplicates(self, machine: int) -> Any:
        model, rows, operations = self.model, self.rows[machine], self.problem.operations
        most = int(self.layouts.shop.most[machine])
        needed = min(most, max(1, math.ceil(sum(operations[row].load for row in rows))))
        for k in self.cells:
            bought = model.bought[machine, k]
            self.require(bought <= needed * (1 - model.placed[machine, k]))
            self.require(sum(operations[row].load * model.duplicated[row, k] for row in rows) <= bought)
            for row in rows:
                outside = model.placed[self.ends[row][1], k] - model.both[row, k]
                self.require(model.duplicated[row, k] <= outside)
                self.require(model.duplicated[row, k] <= bought)
        total = sum(model.bought[machine, k] for k in self.cells)
        self.require(total <= most)
        return total
