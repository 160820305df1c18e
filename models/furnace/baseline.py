"""Two plans that take no search: first come, first served, and an earlier plan carried over."""

from bisect import bisect
from collections import defaultdict, deque

from models.furnace.problem import FurnacePlan, FurnaceProblem, Workpiece, room_in


def first_come_first_served(problem: FurnaceProblem) -> FurnacePlan:
    """When the furnace is free, at the most likely times, charge the workpiece that has waited longest.

    The next of its family join it, for as long as they have arrived and fit. Ties go to the earlier due date.
    """
    queue = sorted(problem.waiting, key=lambda each: (each.arrival, each.due.triangle.mode))
    families: dict[str, deque[Workpiece]] = defaultdict(deque)
    for workpiece in queue:
        families[workpiece.family].append(workpiece)
    clock, batches = _free(problem), []
    for leader in queue:
        line = families[leader.family]
        if not line or line[0] is not leader:
            continue
        clock, room, batch = max(clock, leader.arrival), room_in(problem.capacity), []
        while line and line[0].arrival <= clock and line[0].size <= room:
            room -= line[0].size
            batch.append(line.popleft())
        clock += max(workpiece.time.triangle.mode for workpiece in batch)
        batches.append([workpiece.name for workpiece in batch])
    return problem.plan(batches)


def repaired(problem: FurnaceProblem, published: FurnacePlan) -> FurnacePlan:
    """Keep the batches and their order as far as today's data allows.

    What is gone or started drops out, and a batch that breaks a rule is split. A new workpiece gets a batch
    of its own, as late as its due date allows but not before it arrives.
    """
    unplaced = {workpiece.name: workpiece for workpiece in problem.waiting}
    batches: list[list[Workpiece]] = []
    for names in published["batches"]:
        batches += _split(problem, [unplaced.pop(name) for name in names if name in unplaced])
    starts, clock = [], _free(problem)
    for batch in batches:
        starts.append(max(clock, *(workpiece.arrival for workpiece in batch)))
        clock = starts[-1] + max(workpiece.time.triangle.mode for workpiece in batch)
    places = [(place, 1, 0.0) for place in range(len(batches))]
    for new in unplaced.values():
        latest = new.due.triangle.mode - new.time.triangle.mode
        place = max(bisect(starts, latest) - 1, bisect(starts, new.arrival - 1e-9))
        places.append((place, 0, max(new.arrival, latest)))
        batches.append([new])
    order = sorted(range(len(batches)), key=places.__getitem__)
    return problem.plan([[workpiece.name for workpiece in batches[k]] for k in order])


def _split(problem: FurnaceProblem, workpieces: list[Workpiece]) -> list[list[Workpiece]]:
    parts: list[list[Workpiece]] = []
    room = 0.0
    for workpiece in sorted(workpieces, key=lambda each: each.family):
        if workpiece.size > room or workpiece.family != parts[-1][0].family:
            parts.append([])
            room = room_in(problem.capacity)
        parts[-1].append(workpiece)
        room -= workpiece.size
    return parts


def _free(problem: FurnaceProblem) -> float:
    if not problem.started:
        return problem.now
    last = problem.started[-1]
    times = (problem.workpieces[problem.index[name]].time.triangle.mode for name in last.workpieces)
    return max(problem.now, last.start + max(times))
