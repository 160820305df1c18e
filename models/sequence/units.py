"""Variation as a sum over units: a model's j-th unit has a cost for each position (Kubiak and Sethi 1991).

Being among the first i, that unit changes the model's term by variation_cost / i while j / i is within the
model's share, in the planner's favour; by as much against once (j - 1) / i is beyond it; and by an amount
linear in 1 / i between the two. So harmonic numbers give its cost at any position in constant time.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import kernel_part
from models.sequence.problem import SequenceProblem


class Units(NamedTuple):
    """Units are numbered model by model, and within a model in the order in which they are built."""

    first: Ints
    """By model, its first unit."""
    early: Ints
    """Before this position, and after `late`, a unit's cost grows at the full rate."""
    late: Ints
    weight: Floats
    rank: Floats
    """2j - 1."""
    pace: Floats
    """Twice the model's share of the demand."""
    harmonic: Floats


def units_of(problem: SequenceProblem) -> Units:
    counts, total = np.array(problem.counts, int), problem.units
    first = np.cumsum(counts) - counts
    count = np.repeat(counts, counts)
    before = np.arange(total) - np.repeat(first, counts)
    costs = np.array(problem.variation_costs, float) * (len(counts) > 1)  # one model: exactly 0, not noise
    return Units(
        first=first,
        early=before * total // count,
        late=(before + 1) * total // count,
        weight=np.repeat(costs, counts),
        rank=2.0 * before + 1,
        pace=2.0 * count / total,
        harmonic=np.concatenate([[0.0], np.cumsum(1 / np.arange(1, total + 1))]),
    )


@kernel_part
def unit_cost(units: Units, unit: int, position: int) -> float:
    """Up to a constant for each unit. It falls until position rank / pace, and rises from there."""
    harmonic, early = units.harmonic, units.early[unit]
    near = min(max(position, early), units.late[unit])
    between = units.pace[unit] * (near - early) - units.rank[unit] * (harmonic[near] - harmonic[early])
    return units.weight[unit] * (abs(harmonic[position] - harmonic[near]) + between)
