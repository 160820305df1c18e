"""What a suite is given: the command's options, the arena, and a way to print."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from benchmarks.arena import Arena, Trial
from benchmarks.case import Case


@dataclass(frozen=True)
class Bench:
    data: Path
    arena: Arena
    match: str
    seconds: float | None
    method: str | None
    seed: int
    peers: frozenset[str]

    def matching(self, cases: Iterable[Case]) -> list[Case]:
        return [case for case in cases if re.search(self.match, case.name)]

    def trial(self, case: Case, solver: str) -> Trial:
        return Trial(case, solver, self.seconds or case.seconds, self.seed)

    def ours(self, case: Case, method: str = "search") -> Trial:
        return self.trial(case, self.method or method)


def row(name: str, *cells: object) -> None:
    """One line of a table. A float has six significant digits, so round one that needs fewer."""
    texts = (f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"{name:<38}" + "".join(f"{text:>12}" for text in texts), flush=True)
