"""Public instances: our best value beside the published one and CP-SAT's."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from benchmarks.arena import CP_SAT, Showing
from benchmarks.bench import Bench, row
from benchmarks.case import Case

Instances = Callable[[Path, np.random.Generator], Iterable[Case]]


def against_published(instances: Instances, bench: Bench, with_peer: bool = True) -> None:
    cases = bench.matching(instances(bench.data, np.random.default_rng(bench.seed)))
    solvers = [bench.method or "search", *([CP_SAT] if with_peer and CP_SAT in bench.peers else [])]
    showings = bench.arena.run(bench.trial(case, solver) for case in cases for solver in solvers)
    row("* = proven", "published", *(word for solver in solvers for word in (solver, "seconds")))
    results: dict[str, list[Showing]] = {solver: [] for solver in solvers}
    for case in cases:
        cells = []
        for solver in solvers:
            results[solver].append(showing := next(showings))
            value = f"{case.problem.objectives[0].sign * showing.best:.7g}" + "*" * showing.proven
            cells += [value, round(showing.seconds, 2)]
        verdict = {-1: "better", 0: "", 1: "WORSE"}[np.sign(_shortfall(case, results[solvers[0]][-1]))]
        row(case.name, case.published if case.published is not None else "", *cells, verdict)
    for solver in solvers if cases else ():
        print(f"{solver}: {_summary(cases, results[solver])}")
    if cases and CP_SAT in results:
        leads = np.array([peer.best - ours.best for ours, peer in zip(*results.values(), strict=True)])
        print(f"against {CP_SAT}: better on {(leads > 1e-9).sum()}, worse on {(leads < -1e-9).sum()}")


def _shortfall(case: Case, showing: Showing) -> float:
    if case.published is None:
        return 0.0
    shortfall = showing.best - case.problem.objectives[0].sign * case.published
    return 0.0 if abs(shortfall) <= case.rounding else shortfall


def _summary(cases: Sequence[Case], showings: Sequence[Showing]) -> str:
    pairs = [pair for pair in zip(cases, showings, strict=True) if pair[0].published is not None]
    shortfalls = np.array([_shortfall(*pair) for pair in pairs])
    gaps = [_shortfall(case, showing) / case.published for case, showing in pairs if case.published]
    parts = [
        f"published value or better on {(shortfalls <= 0).sum()} of {len(pairs)}" * bool(pairs),
        f"better on {(shortfalls < 0).sum()}" * bool(pairs),
        f"mean gap {np.mean(gaps):.3%}" if gaps else "",
        f"{sum(showing.proven for showing in showings)} proven",
        f"{sum(showing.seconds for showing in showings):.0f} s in all",
        f"at most {max(showing.megabytes for showing in showings):.0f} MB",
    ]
    return "; ".join(filter(None, parts))
