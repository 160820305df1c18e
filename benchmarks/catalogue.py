"""Every suite by its name, with the generated cases that it takes."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from benchmarks.bench import Bench
from benchmarks.case import Case
from benchmarks.instances import balance, cells, furnace, sequence
from benchmarks.suites.fronts import against_pymoo, heuristics, reference
from benchmarks.suites.published import against_published
from benchmarks.suites.pipeline import start_up, workers
from benchmarks.suites.proofs import proofs
from benchmarks.suites.scale import growth
from models.protocol import Model


def _cases(
    model: Model[Any, Any], make: Callable[..., Any], seconds: float, *recipes: tuple[Any, ...]
) -> Callable[[], Iterable[Case]]:
    return lambda: (Case(each.name, model, each, seconds) for each in (make(*recipe) for recipe in recipes))


_lines = partial(_cases, sequence.MODEL, sequence.paced_line)
_balances = partial(_cases, balance.MODEL, balance.generated)
_furnaces = partial(_cases, furnace.MODEL, furnace.generated)
_shops = partial(_cases, cells.MODEL, cells.generated)

SUITES: dict[str, Callable[[Bench], None]] = {
    "sequence-shift": partial(against_pymoo, _lines(1, *((270, 9, 21, seed) for seed in range(3)))),
    "balance-front": partial(against_pymoo, _balances(1, (100, 4, 10), (300, 6, 30), (1000, 1, 0))),
    "furnace-front": partial(against_pymoo, _furnaces(1, (200, 0.7), (2000, 0.7), (2000, 2))),
    "cells-front": partial(against_pymoo, _shops(1, (30, 100, 5), (60, 300, 8), (60, 300, 4))),
    "csplib": partial(against_published, sequence.csplib),
    "renault": partial(against_published, sequence.renault),
    "scholl": partial(against_published, partial(balance.fewest_stations, "scholl", 10, False)),
    "scholl-u": partial(
        against_published, partial(balance.fewest_stations, "scholl", 10, True), with_peer=False
    ),
    "scholl-cycle": partial(against_published, balance.shortest_cycle, with_peer=False),
    "otto": partial(against_published, partial(balance.fewest_stations, "otto", 30, False)),
    "wt40": partial(against_published, partial(furnace.weighted_tardiness, 40)),
    "wt100": partial(against_published, partial(furnace.weighted_tardiness, 100)),
    "cells": partial(against_published, cells.matrices),
    "reference": reference,
    # The sample's size, ten times that, and far beyond.
    "sequence-scale": partial(
        growth, _lines(5, (270, 9, 21, 0), (2700, 9, 21, 0), (1500, 30, 60, 0), (20_000, 30, 60, 0))
    ),
    "balance-scale": partial(
        growth, _balances(5, (24, 3, 4), (240, 3, 40), (300, 6, 300), (1000, 1, 0), (5000, 1, 0))
    ),
    "furnace-scale": partial(growth, _furnaces(5, (64, 0.7), (640, 0.7), (2000, 0.7), (10_000, 0.7))),
    "cells-scale": partial(growth, _shops(5, (14, 24, 3), (140, 240, 30), (60, 300, 8), (600, 3000, 60))),
    "start-up": start_up,
    "workers": workers,
    "heuristics": heuristics,
}
