"""Solve public instances, judge every plan, and print a table against the published values."""

import argparse
import importlib
import os
import pkgutil
import re
import resource
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from benchmarks import suites
from benchmarks.case import Case
from models.judge import judged
from models.solve import Request, prepare, solve
from tasks.workspace import kernel_cache


def all_suites() -> dict[str, Callable[[Path], Iterable[Case]]]:
    modules = [f"{suites.__name__}.{module.name}" for module in pkgutil.iter_modules(suites.__path__)]
    return {
        name: cases for module in modules for name, cases in importlib.import_module(module).SUITES.items()
    }


def run_case(case: Case, options: argparse.Namespace) -> float | None:
    """Print the case's row. Return its shortfall from the published value, if it has one."""
    request = Request(case.model, case.problem, options.method, options.seed, options.seconds or case.seconds)
    prepare(request)
    outcome = solve(request, clock=time.process_time if options.cpu_clock else time.monotonic)
    front = [judged(case.model, case.problem, point) for point in outcome.findings.front]
    objective = case.problem.objectives[0]
    best = min((point.vector[0] for point in front), default=float("inf"))
    shortfall = None
    if case.published is not None:
        shortfall = best - objective.sign * case.published
        shortfall = 0.0 if abs(shortfall) <= case.rounding else shortfall
    published = "" if case.published is None else f"{case.published:.7g}"
    verdict = "" if not shortfall else "worse" if shortfall > 0 else "better"
    print(
        f"{case.name:<32}{objective.sign * best:>12.7g}{published:>12}{verdict:>8}"
        f"{outcome.status:>10}{len(front):>7}{outcome.seconds:>9.2f}",
        flush=True,
    )
    return shortfall


def main() -> None:
    os.environ.setdefault("NUMBA_CACHE_DIR", str(kernel_cache()))
    known = all_suites()
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of instances; see docs/benchmarks.md")
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(known)}; all by default")
    parser.add_argument("--match", default="", help="only cases whose name matches this regular expression")
    parser.add_argument("--seconds", type=float, help="in place of each suite's own time limit")
    parser.add_argument("--method", default="search", choices=["auto", "exact", "search", "nsga2", "mohs"])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cpu-clock", action="store_true", help="count processor time, for a busy machine")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(known):
        parser.error(f"no suite is called {', '.join(sorted(unknown))}")
    for name in options.suites or known:
        print(f"\n{name:<32}{'found':>12}{'published':>12}{'':>8}{'status':>10}{'plans':>7}{'seconds':>9}")
        cases = (case for case in known[name](options.data) if re.search(options.match, case.name))
        shortfalls = [gap for case in cases if (gap := run_case(case, options)) is not None]
        if shortfalls:
            reached = sum(gap <= 0 for gap in shortfalls)
            print(f"{name}: the published value or better on {reached} of {len(shortfalls)}")
        print(f"peak memory so far: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")


if __name__ == "__main__":
    main()
