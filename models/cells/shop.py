"""A shop in the arrays that the kernels read.

An item is a machine or a part: the machines are numbered first. A layout is each item's cell, from 0.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.arrays import Floats, Ints
from models.cells.problem import SLACK, CellsProblem, Machine, Operation

Records = NDArray[Any]

LEAST_LOAD = 1e-13
"""Stands for no load: such an operation needs a duplicate to be there, but takes none of its time."""
_EDGE = np.dtype(
    [
        ("other", np.int64),  # the item at the other end
        ("work", float),
        ("units", float),
        ("load", float),
        ("transfer", float),  # the cost of transferring all of it; infinite if that is no option
        ("subcontract", float),  # likewise, but the penalty if that is no option
    ]
)


class Shop(NamedTuple):
    edges: Records
    """Each operation twice: among its machine's edges and among its part's."""
    first: Ints
    """An item's edges run from first[item] up to first[item + 1]."""
    price: Floats
    most: Ints
    """By machine, the most duplicates that the budgets allow and the work could need."""
    budget: float
    penalty: float
    """The cost of leaving a whole operation unmet: so high that any way to meet it is cheaper."""


def ends(problem: CellsProblem) -> tuple[Ints, Ints]:
    """Each operation's machine and its part, as items."""
    machines = {machine.name: item for item, machine in enumerate(problem.machines)}
    parts = {part.name: item for item, part in enumerate(problem.parts, len(machines))}
    return (
        np.array([machines[operation.machine.name] for operation in problem.operations]),
        np.array([parts[operation.part.name] for operation in problem.operations]),
    )


def shop_of(problem: CellsProblem) -> Shop:
    """The first edges are the operations, sorted by machine and otherwise in their order."""
    machines, parts = ends(problem)
    useful = [operation.load if operation.can_duplicate else 0.0 for operation in problem.operations]
    needed = np.ceil(np.bincount(machines, useful, len(problem.machines))) + problem.cell_counts[-1]
    most = np.minimum(needed, [_affordable(machine, problem.budget) for machine in problem.machines])
    price = np.array([machine.price or 0.0 for machine in problem.machines], float)
    dearest = sum(
        operation.units * max(operation.part.transfer_cost or 0, operation.part.subcontract_cost or 0)
        for operation in problem.operations
    )
    penalty = 1e6 * (float(dearest + price @ most) or 1.0)
    edges = np.tile(np.array([_edge(operation, penalty) for operation in problem.operations], _EDGE), 2)
    edges["other"] = np.concatenate([parts, machines])
    owners = np.concatenate([machines, parts])
    order = np.argsort(owners, kind="stable")
    first = np.searchsorted(owners[order], np.arange(len(problem.machines) + len(problem.parts) + 1))
    return Shop(edges[order], first, price, most.astype(np.int64), float(problem.budget), penalty)


def _affordable(machine: Machine, shop_budget: float) -> float:
    if machine.price is None or machine.capacity is None:
        return 0
    if machine.price == 0:
        return math.inf
    return np.floor(min(machine.budget, shop_budget) / machine.price * (1 + SLACK))


def _edge(operation: Operation, penalty: float) -> tuple[float, ...]:
    part, units = operation.part, operation.units
    transfer = units * (part.transfer_cost or 0.0) if operation.can_transfer else math.inf
    subcontract = (
        units * (part.subcontract_cost or 0.0) if operation.can_subcontract or not units else penalty
    )
    return 0, operation.work, units, max(operation.load, LEAST_LOAD), transfer, subcontract
