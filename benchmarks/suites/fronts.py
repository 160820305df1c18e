"""Whole fronts: against pymoo's NSGA-II, against enumeration, and our three heuristics against each other."""

from collections.abc import Callable, Iterable
from dataclasses import astuple, replace

import numpy as np

from benchmarks.arena import PYMOO, Trial
from benchmarks.bench import Bench, row
from benchmarks.case import Case
from benchmarks.instances import sequence
from benchmarks.instances.reference import reference_cases
from models.arrays import Floats
from models.multiobjective.metrics import compare

HANDICAP = 60
SEEDS = 10
HEURISTICS = ("mohs", "nsga2", "search")
PAPER_DEMANDS = (
    *((4, 6, 3, 2, 2, 3), (4, 4, 2, 3, 3, 4), (5, 5, 4, 3, 2, 1)),
    *((4, 4, 3, 5, 5, 3, 2, 4), (5, 4, 4, 4, 3, 3, 2, 5), (3, 5, 5, 2, 4, 3, 4, 4)),
)
"""Table 6 of Fattahi and Askari (2018)."""


def against_pymoo(instances: Callable[[], Iterable[Case]], bench: Bench) -> None:
    """The peer has 60 times as long."""
    ours = [bench.ours(case) for case in bench.matching(instances())]
    peers = [replace(trial, solver=PYMOO, seconds=HANDICAP * trial.seconds) for trial in ours]
    entrants = list(zip(ours, peers, strict=True) if PYMOO in bench.peers else zip(ours, strict=True))
    showings = bench.arena.run(trial for trials in entrants for trial in trials)
    row("", "solver", "seconds", "plans", "hypervolume", "evaluations", "best values")
    for trials in entrants:
        found = [next(showings) for _ in trials]
        for trial, showing, metrics in zip(trials, found, compare([s.vectors for s in found]), strict=True):
            signs = [objective.sign for objective in trial.case.problem.objectives]
            best = signs * showing.vectors.min(axis=0, initial=np.inf)
            figures = round(showing.seconds, 2), metrics.plans, round(metrics.hypervolume, 3)
            evaluations = showing.work if trial.solver == PYMOO else ""
            row(trial.case.name, trial.solver, *figures, evaluations, *best.tolist())


def reference(bench: Bench) -> None:
    fronts = {case.name: (case, front) for case, front in reference_cases(seconds=1)}
    cases = bench.matching(case for case, _ in fronts.values())
    seeds = range(bench.seed, bench.seed + SEEDS)
    showings = bench.arena.run(replace(bench.ours(case), seed=seed) for case in cases for seed in seeds)
    row("", "plans", f"whole of {SEEDS}")
    for case in cases:
        front = fronts[case.name][1]
        row(case.name, len(front), sum(_is_same(next(showings).vectors, front) for _ in seeds))


def heuristics(bench: Bench) -> None:
    """Means over the seeds, each problem's objectives scaled over all of its fronts."""
    lines = (
        sequence.paper_line(counts, long_windows, number)
        for long_windows in (False, True)
        for number, counts in enumerate(PAPER_DEMANDS, 1)
    )
    cases = bench.matching(Case(line.name, sequence.MODEL, line, 1) for line in lines)
    runs = [(method, bench.seed + seed) for method in HEURISTICS for seed in range(SEEDS)]
    showings = bench.arena.run(
        Trial(case, method, bench.seconds or case.seconds, seed) for case in cases for method, seed in runs
    )
    row("", "method", "hypervolume", "its sd", "plans", "MID", "SNS")
    for case in cases:
        metrics = np.array([astuple(each) for each in compare([next(showings).vectors for _ in runs])])
        for method, own in zip(HEURISTICS, np.split(metrics, len(HEURISTICS)), strict=True):
            volume, *others = own.mean(axis=0).round(3).tolist()
            row(case.name, method, volume, round(own[:, 0].std(ddof=1), 3), *others)


def _is_same(found: Floats, known: Floats) -> bool:
    close = np.isclose(found[:, None], known, rtol=1e-7, atol=1e-4).all(axis=2)
    return len(found) == len(known) and bool(close.any(axis=0).all())
