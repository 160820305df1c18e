"""Solve one problem of any kind by any method, within a time limit or an amount of work."""

import importlib
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal

import numpy as np

from models.multiobjective.front import merged
from models.protocol import Findings, Model, PlanT, Problem, Search
from models.selection.preferences import Preferences

Method = Literal["auto", "exact", "search", "nsga2", "mohs"]
Status = Literal["optimal", "feasible", "infeasible", "no_plan"]
Stop = Literal["proof", "work", "clock"]

MILP_EFFORT = {"auto": 30_000_000, "exact": 1_500_000_000}
"""Without a time limit: branch-and-bound nodes times the model's rows and columns."""
WARM_START_SHARE = 0.2
AUTO_MILP_SHARE = 0.7
COMPROMISE_SHARE = 0.2


@dataclass(frozen=True)
class Request(Generic[PlanT]):
    model: Model[Any, PlanT]
    problem: Problem
    method: Method = "auto"
    seed: int = 0
    seconds: float | None = None
    preferences: Preferences = field(default_factory=Preferences)
    published: PlanT | None = None
    replay: Mapping[str, int] = field(default_factory=dict)
    """An earlier outcome's work. The phases named here stop where they did then, whatever the clock says."""

    @property
    def evolves(self) -> bool:
        return self.method in ("nsga2", "mohs")

    def route(self) -> tuple[Method, str]:
        """The method to use, and why."""
        if self.method not in ("auto", "exact"):
            return self.method, "It was asked for."
        size = self.model.size(self.problem)
        amount = f"{size.amount:,.0f}" if size.amount < 1e9 else f"{size.amount:.1e}"
        measure = f"{amount if size.amount < 1e100 else 'More than 1e100'} {size.unit}"
        if self.method == "exact" and size.buildable:
            return "exact", "It was asked for."
        if self.method == "exact":
            return "search", f"{measure}: the MILP that was asked for would not fit in memory."
        if size.amount <= size.limit and size.buildable:
            return "exact", f"{measure}: within the MILP's limit of {size.limit:,.0f}."
        return "search", f"{measure}: above the MILP's limit of {size.limit:,.0f}."


@dataclass(frozen=True)
class Outcome(Generic[PlanT]):
    method: Method
    why: str
    findings: Findings[PlanT]
    seconds: float
    work: Mapping[str, int]
    """By phase: start, milp, search."""
    stop: Stop
    repeatable: bool
    """False once the clock has cut a MILP short: no amount of work says where that was."""

    @property
    def status(self) -> Status:
        if self.findings.front:
            return "optimal" if self.findings.proven else "feasible"
        return "infeasible" if self.findings.proven else "no_plan"


def prepare(request: Request[Any]) -> None:
    """Import and compile what the solve needs, so that its clock does not count that."""
    from models.multiobjective.archive import compile_archive

    compile_archive()
    if request.evolves:
        importlib.import_module("models.multiobjective.evolution")
        decoder = request.model.decoder(request.problem)
        decoder.price(np.full((1, decoder.keys), 0.5))
    else:
        request.model.compile()
    if request.route()[0] == "exact":
        importlib.import_module("models.multiobjective.compromise")


def solve(
    request: Request[PlanT],
    save: Callable[[Outcome[PlanT]], None] | None = None,
    clock: Callable[[], float] = time.monotonic,
) -> Outcome[PlanT]:
    """Return the front, not yet judged. `save` is given the best so far now and then."""
    run = _Run(request, save, clock)
    if run.method == "exact":
        run.search("start", share=WARM_START_SHARE)
        if not run.findings().proven:
            run.milp()
    if run.method != "exact" or (request.method == "auto" and not run.findings().proven):
        run.search("search", share=1.0)
    return run.outcome(final=True)


class _Run(Generic[PlanT]):
    def __init__(
        self,
        request: Request[PlanT],
        save: Callable[[Outcome[PlanT]], None] | None,
        clock: Callable[[], float],
    ) -> None:
        self._request, self._save, self._clock = request, save, clock
        self._began = clock()
        self._next_save = 0.0
        self._work: dict[str, int] = {}
        self._repeatable = True
        self._from_milp: Findings[PlanT] = Findings()
        self.method, self._why = request.route()
        self._search = self._new_search()
        self._steps = self._search.steps()

    def search(self, phase: str, share: float) -> None:
        """Step the search until it has used this share of the time limit, or else of its effort."""
        timed = self._request.seconds is not None and phase not in self._request.replay
        effort = self._request.replay.get(phase, share * self._search.effort)
        if timed and share == 1:
            effort = math.inf
        self._work[phase] = 0
        for work in self._steps:
            self._work[phase] += work
            if self._work[phase] >= effort or (timed and self._left(share) <= 0):
                return
            self._checkpoint()

    def milp(self) -> None:
        from models.multiobjective.compromise import add_compromise
        from models.multiobjective.exact import EpsilonConstraint

        request = self._request
        self._checkpoint(force=True)
        effort = MILP_EFFORT[request.method] if request.seconds is None else math.inf
        share = math.inf if "milp" in request.replay else AUTO_MILP_SHARE if request.method == "auto" else 1.0
        reserve = 0.0 if request.preferences.rule == "dea" else COMPROMISE_SHARE
        exact = EpsilonConstraint(request.model, request.problem, self.findings())
        self._work["milp"], finished = 0, True
        while finished and not exact.complete:
            seconds, work = self._left(share * (1 - reserve)), effort - self._work["milp"]
            if seconds <= 0 or work <= 0:
                break
            spent, finished = exact.step(seconds, work)
            self._work["milp"] += spent
            self._from_milp = exact.findings()
            self._checkpoint(force=True)
        if reserve and not exact.complete:
            objectives = request.problem.objectives
            add_compromise(exact, objectives, request.preferences, self._left(share), reserve * effort)
        self._from_milp = exact.findings()
        self._repeatable = exact.complete or request.seconds is None

    def findings(self) -> Findings[PlanT]:
        return merged(self._request.problem.objectives, self._from_milp, self._search.findings())

    def outcome(self, final: bool) -> Outcome[PlanT]:
        """An outcome that is not final is the one to keep if the solve is killed."""
        findings = self.findings()
        stop: Stop = (
            "proof" if findings.proven else "work" if final and self._request.seconds is None else "clock"
        )
        repeatable = self._repeatable and (final or self.method != "exact")
        seconds = self._clock() - self._began
        return Outcome(self.method, self._why, findings, seconds, dict(self._work), stop, repeatable)

    def _new_search(self) -> Search[PlanT]:
        model, problem, seed = self._request.model, self._request.problem, self._request.seed
        if self._request.evolves:
            from models.multiobjective.evolution import Evolution

            return Evolution(self.method, model.decoder(problem), len(problem.objectives), seed)
        return model.search(problem, seed, self._request.published)

    def _left(self, share: float) -> float:
        """The seconds left of this share of the time limit."""
        return share * (self._request.seconds or math.inf) - (self._clock() - self._began)

    def _checkpoint(self, force: bool = False) -> None:
        """Save at most once a second, spending no more than a thirtieth of the time on it."""
        now = self._clock()
        if self._save and (force or now >= self._next_save):
            self._save(self.outcome(final=False))
            self._next_save = now + max(1.0, 30 * (self._clock() - now))
