"""Car sequencing from CSPLib and Renault, and generated paced lines."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.case import Case
from models.protocol import Objective
from models.sequence.model import SequenceModel
from models.sequence.problem import (
    IDLE,
    SETUP,
    UTILITY,
    VARIATION,
    VIOLATIONS,
    Rule,
    SequenceProblem,
    Station,
)
from models.uncertainty.numbers import Normal, Uncertain

MODEL = SequenceModel()
FOUR = (UTILITY, IDLE, VARIATION, SETUP)
_CSPLIB_RATIOS = [[1, 2, 1, 2, 1], [2, 3, 3, 5, 5]]
"""Some copies leave these two lines out of the 100-car instances."""


def csplib(data: Path) -> Iterator[Case]:
    with (data / "sequence/best_known.csv").open() as file:
        published = {row["instance"]: float(row["best_violations"]) for row in csv.DictReader(file)}
    _, *parts = re.split(r"# ?Problem (\S+).*", (data / "sequence/csplib.txt").read_text())
    for name, text in zip(parts[::2], parts[1::2], strict=True):
        (_, _, classes), *rows = _numbers(text)
        ratios = list(zip(*(rows[:-classes] or _CSPLIB_RATIOS), strict=True))
        yield Case(name, MODEL, _cars(name, ratios, rows[-classes:]), 30, published[name])


def renault(data: Path) -> Iterator[Case]:
    """Each day for violations alone, and with a setup of 1 for each change of colour."""
    for path in sorted((data / "sequence/renault").glob("*.in")):
        (cars, options, classes, *_), *rows = _numbers(path.read_text())
        kinds = rows[options : options + classes]
        problem = _cars(f"{cars} cars", [(row[0], row[1]) for row in rows[:options]], kinds)
        yield Case(problem.name, MODEL, problem, 60)
        setups = tuple(tuple(float(one[0] != other[0]) for other in kinds) for one in kinds)
        coloured = replace(problem, setups=setups, objectives=(VIOLATIONS, SETUP, VARIATION))
        yield Case(f"{problem.name}, 3 objectives", MODEL, coloured, 60)


def shifts(_: Path) -> Iterator[Case]:
    for seed in range(3):
        yield Case(f"270 x 9 x 21, line {seed}", MODEL, paced_line(270, 9, 21, seed), 1)


def scale(_: Path) -> Iterator[Case]:
    for size in ((1500, 30, 60), (2700, 9, 21), (20_000, 30, 60)):
        yield Case(" x ".join(map(str, size)), MODEL, paced_line(*size, seed=0), 10)


def paced_line(
    units: int, models: int, stations: int, seed: int, objectives: tuple[Objective, ...] = FOUR
) -> SequenceProblem:
    """A launch every 60, stations loaded to 90-100% of that, and windows long enough to matter."""
    rng = np.random.default_rng(seed)
    counts = 1 + rng.multinomial(units - models, rng.dirichlet(np.full(models, 3.0)))
    line = []
    for number in range(stations):
        means = rng.uniform(40, 75, models)
        means *= rng.uniform(0.9, 1.0) * 60 / (1.064 * np.average(means, weights=counts))
        times = tuple(Uncertain.of(Normal(mean, 0.05 * mean)) for mean in means.tolist())
        costs = float(rng.integers(2, 5)), float(rng.integers(1, 3))
        line.append(Station(str(number + 1), rng.uniform(72, 95), times, *costs))
    setups = rng.integers(1, 10, (models, models)) * (1 - np.eye(models))
    return SequenceProblem(
        name=f"{units} units",
        objectives=objectives,
        models=tuple(f"M{number + 1}" for number in range(models)),
        counts=tuple(counts.tolist()),
        variation_costs=tuple(rng.integers(1, 4, models).astype(float).tolist()),
        interval=60.0,
        stations=tuple(line),
        setups=tuple(map(tuple, setups.tolist())),
    )


def _cars(name: str, ratios: Sequence[Sequence[int]], classes: Sequence[Sequence[int]]) -> SequenceProblem:
    """A class is a label, a count and a flag for each option."""
    rules = tuple(
        Rule(str(option + 1), at_most, in_every, tuple(bool(row[2 + option]) for row in classes))
        for option, (at_most, in_every) in enumerate(ratios)
    )
    models, counts = tuple(map(str, range(len(classes)))), tuple(row[1] for row in classes)
    return SequenceProblem(name, (VIOLATIONS,), models, counts, (1.0,) * len(classes), rules=rules)


def _numbers(text: str) -> list[list[int]]:
    return [[int(word) for word in line.split()] for line in text.splitlines() if line[:1].isdigit()]


SUITES = {"csplib": csplib, "renault": renault, "sequence-shift": shifts, "sequence-scale": scale}
