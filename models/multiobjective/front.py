"""When values are equal, and which plans are non-dominated."""

from collections.abc import Iterable

import numpy as np

from models.arrays import Floats
from models.protocol import PlanT, Point

EQUAL = 1e-7
"""Values within this of each other, relatively, are equal."""
ZERO = 1e-9
"""Rounding noise around 0, where a relative tolerance allows none."""
MOST_PLANS = 200
"""A search's front is thinned to this many."""


def tolerance(values: Floats) -> Floats:
    return EQUAL * np.abs(values) + ZERO


def non_dominated(points: Iterable[Point[PlanT]]) -> list[Point[PlanT]]:
    """Keep the first plan of each non-dominated vector, sorted by value."""
    kept: list[Point[PlanT]] = []
    vectors = np.empty((0, 0))
    for point in points:
        vector = np.array(point.vector)
        vectors = vectors.reshape(-1, len(vector))
        if (vectors <= vector + tolerance(vector)).all(axis=1).any():
            continue
        survives = ~(vector <= vectors + tolerance(vectors)).all(axis=1)
        kept = [*(old for old, stays in zip(kept, survives, strict=True) if stays), point]
        vectors = np.vstack([vectors[survives], vector])
    return sorted(kept, key=lambda point: [float(f"{value:.9g}") for value in point.vector])
