"""Which MILP a shop gets, and how hard it is."""

import math

from models.cells.problem import EFFICACY, CellsProblem
from models.protocol import Size

MOST_TRIANGLES = 25_000
"""Beyond this, the MILP of pairs takes too long even to build."""


def suits_pairs(problem: CellsProblem) -> bool:
    limits = problem.limits
    return (
        problem.objectives == (EFFICACY,)
        and not problem.needs_split
        and min(limits.min_machines, limits.min_parts) >= 1
        and math.comb(len(problem.machines), 2) * len(problem.parts) <= MOST_TRIANGLES
    )


def size(problem: CellsProblem) -> Size:
    rows = len(problem.operations)
    if suits_pairs(problem) and problem.limits.cells is None:
        return Size(rows, 80, "routing rows")
    return Size(rows * problem.cell_counts[-1] ** 2, 250, "routing rows times cells squared")
