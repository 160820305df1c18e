"""Sharing the shop's budget between machine types: a knapsack that takes one option of each."""

import math

import numpy as np

from models.arrays import Ints
from models.cells.shop import Records
from models.compiled import kernel, kernel_part

OPTION = np.dtype([("cost", float), ("spend", float), ("limit", np.int64)])
"""A machine type's cheapest split with at most `limit` duplicates. Its last option spends nothing."""


@kernel
def share_budget(options: Records, first: Ints, budget: float, chosen: Ints) -> tuple[float, int]:
    """Choose each machine's option, of options[first[machine]:first[machine + 1]], at the least cost.

    Return the markup on prices at which the machine types would keep within the budget by themselves,
    and the work done. The states of the dynamic programme are the partial choices that no other beats on
    both spending and cost, and that the markup's lower bound does not rule out.
    """
    markup = _markup(options, first, budget)
    rest, spend = _at_markup(options, first, markup)
    ceiling = (rest + markup * (budget - spend)) * (1 + 1e-12)
    spends, costs, parents, picks = [0.0], [0.0], [0], [0]
    start, end = 0, 1
    heads = np.empty(len(options), np.int64)
    for machine in range(len(chosen)):
        rest -= _at_markup(options, first[machine : machine + 2], markup)[0]
        for option in range(first[machine], first[machine + 1]):
            heads[option] = start
        lowest = math.inf
        while True:  # merge, by spending, the last states extended by each option
            pick, spend = -1, math.inf
            for option in range(first[machine], first[machine + 1]):
                if heads[option] < end and spends[heads[option]] + options[option].spend < spend:
                    pick, spend = option, spends[heads[option]] + options[option].spend
            if pick < 0 or spend > budget:
                break
            cost = costs[heads[pick]] + options[pick].cost
            if cost < lowest and cost + markup * spend + rest <= ceiling:
                lowest = cost
                spends.append(spend)
                costs.append(cost)
                parents.append(heads[pick])
                picks.append(pick)
            heads[pick] += 1
        start, end = end, len(costs)
    state = end - 1
    for machine in range(len(chosen) - 1, -1, -1):
        chosen[machine], state = picks[state], parents[state]
    return markup, end + first[-1]


@kernel_part
def _markup(options: Records, first: Ints, budget: float) -> float:
    low, high = 0.0, 1.0
    while _at_markup(options, first, high)[1] > budget:
        low, high = high, 4 * high
    for _ in range(10):
        middle = (low + high) / 2
        if _at_markup(options, first, middle)[1] > budget:
            low = middle
        else:
            high = middle
    return high


@kernel_part
def _at_markup(options: Records, first: Ints, markup: float) -> tuple[float, float]:
    """The marked-up cost and the spending if each machine type takes its own best option."""
    total, spend = 0.0, 0.0
    for machine in range(len(first) - 1):
        best, least = 0, math.inf
        for option in range(first[machine], first[machine + 1]):
            cost = options[option].cost + markup * options[option].spend
            if cost < least:
                best, least = option, cost
        total += least
        spend += options[best].spend
    return total, spend
