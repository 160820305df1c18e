"""Data envelopment analysis: common weights for all plans, and each plan's own best weights."""

from typing import Any

import numpy as np
from scipy.optimize import linprog

from models.arrays import Floats

LEAST_WEIGHT = 1e-6


def common_weights(outputs: Floats) -> Floats:
    """The weights that bring the worst plan nearest to a score of 1, then the rest (Hatefi and Torabi 2010).

    With d = 1 − score, the first phase minimises M subject to 0 ≤ d ≤ M, and the second Σd at that M.
    """
    plans, count = outputs.shape
    rows = np.block([[outputs, np.zeros((plans, 1))], [-outputs, -np.ones((plans, 1))]])
    limits = np.concatenate([np.ones(plans), -np.ones(plans)])
    weights = [(LEAST_WEIGHT, None)] * count
    worst = _minimise(np.eye(count + 1)[-1], A_ub=rows, b_ub=limits, bounds=[*weights, (0, None)])[-1]
    total = np.append(-outputs.sum(axis=0), 0)
    return _minimise(total, A_ub=rows, b_ub=limits, bounds=[*weights, (0, worst + 1e-9)])[:-1]


def ccr(inputs: Floats, outputs: Floats) -> Floats:
    """Each unit's input-oriented efficiency (Charnes, Cooper and Rhodes 1978)."""
    rows = np.hstack([outputs, -inputs])
    scores = []
    for used, made in zip(inputs, outputs, strict=True):
        gain = np.append(made, np.zeros_like(used))
        unit_input = np.append(np.zeros_like(made), used)
        scores.append(
            gain @ _minimise(-gain, A_ub=rows, b_ub=np.zeros(len(rows)), A_eq=[unit_input], b_eq=[1])
        )
    return np.minimum(scores, 1.0)


def _minimise(cost: Floats, **constraints: Any) -> Floats:
    # SciPy's HiGHS, since Pyomo takes over the process's standard output while it solves.
    answer = linprog(cost, method="highs-ds", **constraints)
    if not answer.success:
        raise RuntimeError(f"a DEA programme failed: {answer.message}")
    return answer.x
