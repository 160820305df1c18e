"""The figures of a whole plan: how well it groups, how full its machines are and what it costs."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

from models.cells.problem import SLACK, CellsPlan, CellsProblem, Operation, Split


@dataclass(frozen=True)
class Grouping:
    cells: int
    exceptions: int
    voids: int
    efficacy: float
    tau: float
    mge: float | None
    """Modified grouping efficiency; it needs times."""


@dataclass
class Loads:
    """In machines."""

    inside: dict[str, float]
    """By machine: the work of its own cell's parts."""
    transferred: dict[str, float]
    duplicated: dict[tuple[str, int], float]
    """By machine and the cell of its duplicates."""

    def owned(self, machine: str) -> int:
        return math.floor(self.inside[machine] + SLACK) + 1

    def spare(self, machine: str) -> float:
        return self.owned(machine) - self.inside[machine]


@dataclass(frozen=True)
class Costs:
    duplicates: float
    transfers: float
    subcontracting: float

    @property
    def total(self) -> float:
        return self.duplicates + self.transfers + self.subcontracting


def divided(problem: CellsProblem, plan: CellsPlan) -> tuple[list[Operation], list[Operation]]:
    """The operations within their part's cell, and the exceptions."""
    inside: list[Operation] = []
    outside: list[Operation] = []
    machines, parts = plan["machines"], plan["parts"]
    for operation in problem.operations:
        together = machines[operation.machine.name] == parts[operation.part.name]
        (inside if together else outside).append(operation)
    return inside, outside


def splits(problem: CellsProblem, plan: CellsPlan) -> list[tuple[Operation, Split]]:
    """Each exception that the plan provides for."""
    given = {(split["part"], split["machine"]): split for split in plan["exceptions"]}
    pairs = ((op, given.get((op.part.name, op.machine.name))) for op in divided(problem, plan)[1])
    return [(operation, split) for operation, split in pairs if split]


def grouping(problem: CellsProblem, plan: CellsPlan) -> Grouping:
    inside, outside = divided(problem, plan)
    machines, parts = Counter(plan["machines"].values()), Counter(plan["parts"].values())
    filled = Counter(plan["parts"][operation.part.name] for operation in inside)
    void_share = {cell: 1 - count / (machines[cell] * parts[cell]) for cell, count in filled.items()}
    voids = sum(count * parts[cell] for cell, count in machines.items()) - len(inside)
    time_in = sum(op.time or 0 for op in inside)
    time_all = time_in + sum(op.time or 0 for op in outside)
    time_voids = sum((op.time or 0) * void_share[plan["parts"][op.part.name]] for op in inside)
    rows = len(problem.operations)
    return Grouping(
        cells=len(machines | parts),
        exceptions=len(outside),
        voids=voids,
        efficacy=len(inside) / (rows + voids),
        tau=len(inside) / (rows + len(outside)),
        mge=time_in / (time_all + time_voids) if time_all else None,
    )


def loads(problem: CellsProblem, plan: CellsPlan) -> Loads:
    found = Loads(defaultdict(float), defaultdict(float), defaultdict(float))
    for operation in divided(problem, plan)[0]:
        found.inside[operation.machine.name] += operation.load
    for operation, split in splits(problem, plan):
        machine, each = split["machine"], operation.load / (operation.units or 1)
        found.transferred[machine] += each * split["transferred"]
        found.duplicated[machine, plan["parts"][split["part"]]] += each * split["duplicated"]
    return found


def spending(problem: CellsProblem, plan: CellsPlan) -> dict[str, float]:
    """On duplicates, by machine."""
    counts: Counter[str] = Counter()
    for duplicate in plan["duplicates"]:
        counts[duplicate["machine"]] += duplicate["count"]
    return {machine.name: counts[machine.name] * (machine.price or 0.0) for machine in problem.machines}


def split_costs(operation: Operation, split: Split) -> tuple[float, float]:
    """What an exception's transfer and its subcontracting cost."""
    part = operation.part
    return split["transferred"] * (part.transfer_cost or 0), split["subcontracted"] * (
        part.subcontract_cost or 0
    )


def costs(problem: CellsProblem, plan: CellsPlan) -> Costs:
    each = [split_costs(operation, split) for operation, split in splits(problem, plan)]
    return Costs(
        math.fsum(spending(problem, plan).values()),
        math.fsum(transfer for transfer, _ in each),
        math.fsum(subcontract for _, subcontract in each),
    )
