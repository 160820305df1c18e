"""Solve one problem of any kind by any method, within a time limit or an amount of work."""

import gc
import importlib
import math
import time
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, Literal

import numpy as np

from models.crew import MOST_SEARCHES, Crew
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
REHEARSAL_SHARE = 0.85
"""Naming a large front's plans takes a while. It is timed at this share of the limit, then allowed for."""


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
    cores: int = 1
    """It may use so many. Only a solve with a time limit finds other plans for that."""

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
    """By phase: start, milp, search. And where there were several searches, their number as the crew."""
    stop: Stop
    repeatable: bool
    """False once the clock has cut a MILP short: no amount of work says where that was."""

    @property
    def status(self) -> Status:
        if self.findings.front:
            return "optimal" if self.findings.proven else "feasible"
        return "infeasible" if self.findings.proven else "no_plan"


def prepare(request: Request[Any]) -> None:
    """Make this process ready: import and compile what the solve needs, so that no clock counts that."""
    from models.multiobjective.archive import compile_archive

    gc.set_threshold(200_000)  # at the default, collecting takes most of the time of naming a large front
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
    with closing(_Run(request, save, clock)) as run:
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
        self._from_search: Findings[PlanT] | None = None
        self._naming = 0.0
        """The seconds that the search last took to report."""
        self.method, self._why = request.route()
        self._search = self._new_search()
        self._steps = self._search.steps()

    def close(self) -> None:
        if isinstance(self._steps, Generator):
            self._steps.close()

    def search(self, phase: str, share: float) -> None:
        """Step the search until it has used this share of the time limit, or else of its effort."""
        request, self._work[phase] = self._request, 0
        if phase in request.replay:
            self._step(phase, lambda: self._work[phase] >= request.replay[phase])
        elif request.seconds is None or share < 1:
            self._step(
                phase, lambda: self._work[phase] >= share * self._search.effort or self._left(share) <= 0
            )
        else:
            self._step(phase, lambda: self._left(REHEARSAL_SHARE) <= self._naming)
            if not self.findings().proven and self._left(1.0) > 2 * self._naming:
                self._step(phase, lambda: self._left(1.0) <= self._naming)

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
        if self._from_search is None:
            began = self._clock()
            self._from_search = self._search.findings()
            self._naming = self._clock() - began
        return merged(self._request.problem.objectives, self._from_milp, self._from_search)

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
        request = self._request
        model, problem, seed = request.model, request.problem, request.seed
        if request.evolves:
            from models.multiobjective.evolution import Evolution

            return Evolution(self.method, model.decoder(problem), len(problem.objectives), seed)
        if request.method == self.method == "exact":
            return model.warm_start(problem, seed, request.published)
        new_search = partial(model.search, problem, published=request.published)
        leader = new_search(seed)
        if (size := self._crew_size(leader)) == 1:
            return leader
        self._work["crew"] = size
        return Crew(leader, new_search, seed, size, request.cores)

    def _crew_size(self, leader: Search[PlanT]) -> int:
        """Without a time limit it does not depend on the cores, so that one seed gives one answer."""
        request = self._request
        if self.method != "search" or not leader.pace:
            return 1
        if request.replay:
            return request.replay.get("crew", 1)
        if request.seconds is None:
            return 2 if leader.is_long else 1
        return min(request.cores, MOST_SEARCHES)

    def _step(self, phase: str, is_enough: Callable[[], bool]) -> None:
        for work in self._steps:
            self._work[phase] += work
            self._from_search = None
            if is_enough():
                return
            self._checkpoint()
        self._from_search = None

    def _left(self, share: float) -> float:
        """The seconds left of this share of the time limit."""
        return share * (self._request.seconds or math.inf) - (self._clock() - self._began)

    def _checkpoint(self, force: bool = False) -> None:
        """Save at most once a second, spending no more than a thirtieth of the time on it."""
        now = self._clock()
        if self._save and (force or now >= self._next_save):
            self._save(self.outcome(final=False))
            self._next_save = now + max(1.0, 30 * (self._clock() - now))
