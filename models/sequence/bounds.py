"""Values that no order can beat, from counting alone."""

import numpy as np

from models.sequence.problem import Rule, SequenceProblem
from models.sequence.published import change_costs


def counting_bounds(problem: SequenceProblem) -> dict[str, float]:
    """By name, for each of the problem's objectives. The line has at least one unit."""
    utility, idle = _station_bounds(problem)
    bounds = {
        "utility": utility,
        "idle": idle,
        "variation": 0.0,
        "setup": _setup_bound(problem),
        "violations": sum(rule.weight * _least_excess(problem, rule) for rule in problem.rules),
        "changes": _changes_bound(problem),
    }
    return {objective.name: float(bounds[objective.name]) for objective in problem.objectives}


def _station_bounds(problem: SequenceProblem) -> tuple[float, float]:
    """Some overloads and waits follow from a model's time alone; utility work is waits plus surplus work."""
    times, windows, interval = problem.planning_times, problem.windows, problem.interval
    counts = np.array(problem.counts)
    latest_start = np.maximum(0.0, windows - interval)
    surplus = counts @ (times - interval)
    overloads = counts @ np.maximum(0.0, times - windows)
    waits = counts @ np.maximum(0.0, interval - np.minimum(windows, latest_start + times))
    utility, waits = np.maximum(overloads, waits + surplus), np.maximum(waits, overloads - surplus)
    if not problem.cyclic:
        longest_wait = np.maximum(0.0, interval - np.minimum(windows, times.min(axis=0)))
        waits = np.maximum(0.0, waits - longest_wait)
    return utility @ problem.utility_costs, waits @ problem.idle_costs


def _setup_bound(problem: SequenceProblem) -> float:
    """Each model is changed to from another at least once, but for the one that opens the sequence."""
    costs = problem.setup_costs
    others = ~np.eye(len(costs), dtype=bool) if len(costs) > 1 else True
    entries = costs.min(axis=0, where=others, initial=np.inf)
    total = entries.sum() + (np.array(problem.counts) - 1) @ costs.min(axis=0)
    return total if problem.cyclic else total - entries.max()


def _least_excess(problem: SequenceProblem, rule: Rule) -> int:
    """The runs hold each unit with the option at least as often as the positions in the fewest runs are."""
    fitted = int(np.dot(problem.counts, rule.fitted))
    if problem.cyclic:
        return max(0, fitted * rule.in_every - problem.units * rule.at_most)
    runs = problem.units - rule.in_every + 1
    if runs < 1:
        return 0
    from_an_end = np.arange(fitted) // 2 + 1
    return max(0, int(np.minimum(from_an_end, min(runs, rule.in_every)).sum()) - runs * rule.at_most)


def _changes_bound(problem: SequenceProblem) -> int:
    """Let each model take the free positions that suit it best, even if another takes them too."""
    if problem.published is None:
        return 0
    costs, launched = change_costs(problem, problem.published), len(problem.launched)
    worst = costs[launched:].max(axis=1, initial=0)
    saved = sum(
        np.sort(costs[launched:, model] - worst)[:count].sum()
        for model, count in enumerate(problem.remaining)
    )
    return int(sum(costs[place] for place in enumerate(problem.launched)) + worst.sum() + saved)
