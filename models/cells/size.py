"""Which MILP a shop gets, and how hard it is."""

import math

from models.cells.problem import EFFICACY, CellsProblem
from models.protocol import Size

MOST_TRIANGLES = 25_000
"""Beyond this, the MILP of pairs takes too long even to build."""
MOST_LINKS = 25_000
"""Operations times cells, with an allowance for the rows that order the cells: about 1 GB."""


def suits_pairs(problem: CellsProblem) -> bool:
    limits = problem.limits
    return (
        problem.objectives == (EFFICACY,)
        and not problem.needs_split
        and min(limits.min_machines, limits.min_parts) >= 1
        and math.comb(len(problem.machines), 2) * len(problem.parts) <= MOST_TRIANGLES
    )


def size(problem: CellsProblem) -> Size:
    rows, cells = len(problem.operations), problem.cell_counts[-1]
    if suits_pairs(problem) and problem.limits.cells is None:
        return Size(rows, 80, "routing rows")
    links = (rows + len(problem.machines) ** 2 / 10) * cells
    buildable = suits_pairs(problem) or links <= MOST_LINKS
    return Size(rows * cells**2, 250, "routing rows times cells squared", buildable)
