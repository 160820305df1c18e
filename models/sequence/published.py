"""How a new cycle lines up with the published dispatch list."""

import numpy as np

from models.arrays import Ints
from models.sequence.problem import SequencePlan, SequenceProblem


def change_costs(problem: SequenceProblem, published: SequencePlan) -> Ints:
    """By position in the cycle and model, the dispatch positions that change if that model goes there."""
    old = np.tile(problem.order(published["sequence"]), published["repeats"])
    old = old[: problem.units * problem.repeats]
    positions = np.arange(len(old)) % max(1, problem.units)
    costs = np.empty((problem.units, len(problem.models)), np.int32)
    costs[:] = np.bincount(positions, minlength=problem.units)[:, None]
    np.subtract.at(costs, (positions[old >= 0], old[old >= 0]), 1)
    return costs
