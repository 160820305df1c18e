"""What is left to plan, as every method sees it: the started batches are folded into constants.

Energy is linear in two things. Each minute up to the last end costs the idle power, and each minute of
heating costs the difference between the active and the idle power on top. Neither price is negative.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.arrays import Floats, Ints
from models.furnace.problem import FurnacePlan, FurnaceProblem, corners, room_in

Records = NDArray[Any]

SHARES = np.array([0.25, 0.5, 0.25])
PIECE = np.dtype([("arrival", float), ("weight", float), ("size", float), ("family", np.int64)])
CASE = np.dtype(
    [
        ("share", float),  # of the expected value
        ("free", float),  # when the next batch may start
        ("heating_price", float),  # expected MJ for a minute of heating in this case
        ("end_price", float),  # and for ending a minute later
    ]
)


class Backlog(NamedTuple):
    """The waiting workpieces, in the problem's order. Where nothing is uncertain, the three cases are one."""

    pieces: Records
    cases: Records
    time: Floats
    """By workpiece and case."""
    due: Floats
    """The date that each case's end is held against."""
    room: float
    fixed_energy: float
    fixed_tardiness: float


def backlog_of(problem: FurnaceProblem) -> Backlog:
    columns = problem.columns
    rows = [problem.index[workpiece.name] for workpiece in problem.waiting]
    families: dict[str, int] = {}
    pieces = [
        (each.arrival, each.weight, each.size, families.setdefault(each.family, len(families)))
        for each in problem.waiting
    ]
    active, idle = np.zeros(3), np.zeros(3)
    for gas in problem.gases:
        active += SHARES * gas.flow_active * corners(gas.heating_value)
        idle += SHARES * gas.flow_idle * corners(gas.heating_value)
    end, heated, tardiness = _started(problem)
    free = np.maximum(end, problem.now) if rows else end
    time, due = columns.time[rows], columns.due[rows, ::-1].copy()
    cases = list(zip(SHARES, free, active - idle, idle, strict=True))
    if (time[:, 0] == time[:, 2]).all() and (due[:, 0] == due[:, 2]).all() and free[0] == free[2]:
        time, due = time[:, :1].copy(), due[:, :1].copy()
        cases = [(1.0, free[0], (active - idle).sum(), idle.sum())]
    fixed = float((active - idle) @ heated), float(SHARES @ tardiness)
    return Backlog(
        np.array(pieces, PIECE), np.array(cases, CASE), time, due, room_in(problem.capacity), *fixed
    )


def plan_of(problem: FurnaceProblem, batch_of: Ints) -> FurnacePlan:
    """Read a code: for each waiting workpiece a number, which orders the batches and may skip values."""
    order = np.argsort(batch_of, kind="stable")
    names = problem.waiting_names[order].tolist()
    firsts = np.flatnonzero(np.diff(batch_of[order], prepend=-1)).tolist()
    return problem.plan([names[first:after] for first, after in pairwise([*firsts, len(names)])])


def code_of(problem: FurnaceProblem, plan: FurnacePlan) -> Ints:
    batches = plan["batches"][len(problem.started) :]
    number = {name: place for place, batch in enumerate(batches) for name in batch}
    return np.array([number[workpiece.name] for workpiece in problem.waiting], int)


def _started(problem: FurnaceProblem) -> tuple[Floats, Floats, Floats]:
    """In each case, the started batches' last end, minutes of heating and tardiness."""
    columns = problem.columns
    end, heated, tardiness = np.zeros((3, 3))
    cuts = [*(batch.start for batch in problem.started[1:]), np.inf]
    for batch, cut in zip(problem.started, cuts, strict=False):
        rows = [problem.index[name] for name in batch.workpieces]
        end = np.minimum(batch.start + columns.time[rows].max(axis=0), cut)
        heated += np.maximum(0, end - max(0, batch.start))
        tardiness += columns.weight[rows] @ np.maximum(0, end - columns.due[rows, ::-1])
    return np.maximum(0, end), heated, tardiness
