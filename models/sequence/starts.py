"""Orders built outright, for the search to start from."""

import numpy as np

from models.arrays import Floats, Ints
from models.sequence.problem import SequencePlan, SequenceProblem
from models.sequence.published import change_costs


def spread(problem: SequenceProblem, rng: np.random.Generator) -> Ints:
    """Each model's units at even intervals."""
    models, progress = _progress(problem.remaining, rng)
    return after_launched(problem, models[np.argsort(progress, kind="stable")])


def batched(problem: SequenceProblem, tour: Ints, rounds: int, rng: np.random.Generator) -> Ints:
    """Go through the models in the order of the tour so many times.

    Batches grow with the square root of their position, since variation weighs position i by 1 / i.
    """
    models, progress = _progress(problem.remaining, rng)
    turns = np.zeros(len(problem.models), int)
    turns[tour] = np.arange(len(tour))
    order = np.lexsort((turns[models], (rounds * np.sqrt(progress)).astype(int)))
    return after_launched(problem, models[order])


def nearest_neighbours(setups: Floats, first: int) -> Ints:
    """Every model once, each the cheapest to change to from the one before."""
    tour, taken = [first], np.zeros(len(setups), bool)
    for _ in range(len(setups) - 1):
        taken[tour[-1]] = True
        tour.append(int(np.where(taken, np.inf, setups[tour[-1]]).argmin()))
    return np.array(tour, np.int32)


def inflated(problem: SequenceProblem, outline: Ints) -> Ints:
    """Grow the first unit of each model in the outline into a batch of all that the outline lacks."""
    models, firsts, counts = np.unique(outline, return_index=True, return_counts=True)
    sizes = np.ones(len(outline), int)
    sizes[firsts] += problem.remaining[models] - counts
    return after_launched(problem, np.repeat(outline, sizes))


def repaired(problem: SequenceProblem, published: SequencePlan, rng: np.random.Generator) -> Ints:
    """Keep as many published positions as today's demand allows, and spread the other units over the rest."""
    costs = change_costs(problem, published)[len(problem.launched) :]
    savings = costs.max(axis=1, keepdims=True, initial=0) - costs
    positions, models = np.nonzero(savings)
    order, left = np.full(len(costs), -1), problem.remaining
    for pair in np.lexsort((rng.random(len(models)), -savings[positions, models])).tolist():
        if order[positions[pair]] < 0 and left[models[pair]]:
            order[positions[pair]] = models[pair]
            left[models[pair]] -= 1
    others, progress = _progress(left, rng)
    order[order < 0] = others[np.argsort(progress, kind="stable")]
    return after_launched(problem, order)


def after_launched(problem: SequenceProblem, rest: Ints) -> Ints:
    return np.concatenate([problem.launched, rest]).astype(np.int32)


def _progress(counts: Ints, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Each unit's model, and how far through that model's units it is, from 0 to 1."""
    models = np.repeat(np.arange(len(counts)), counts)
    before = np.arange(len(models)) - (np.cumsum(counts) - counts)[models]
    return models, (before + rng.random(len(counts))[models]) / counts[models]
