"""How long `exact` takes to prove a front, around the sizes at which `auto` stops trying it."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from benchmarks.bench import Bench, row
from benchmarks.case import Case
from models.arrays import Floats


def proofs(instances: Callable[[], Iterable[Case]], bench: Bench) -> None:
    """Beside each, whether a second of `search` proves the front too, and whether it finds as good a one."""
    cases = bench.matching(instances())
    trials = [bench.ours(case, "exact") for case in cases]
    brief = [replace(trial, solver="search", seconds=1) for trial in trials]
    showings = bench.arena.run(trial for pair in zip(trials, brief, strict=True) for trial in pair)
    row("* = proven", "size", "auto's limit", "plans", "seconds", "search, 1 s")
    for case in cases:
        exact, search, size = next(showings), next(showings), case.model.size(case.problem)
        seconds = f"{exact.seconds:.1f}" + "*" * exact.proven
        verdict = ("as good" if _covers(search.vectors, exact.vectors) else "WORSE") + "*" * search.proven
        row(case.name, float(size.amount), float(size.limit), len(exact.vectors), seconds, verdict)


def _covers(front: Floats, other: Floats) -> bool:
    return bool((front[:, None] <= other + 1e-6 * np.abs(other) + 1e-9).all(axis=2).any(axis=0).all())
