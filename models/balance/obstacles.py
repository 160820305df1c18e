"""Why a line has no balance, in the planner's words."""

from collections.abc import Iterable

import numpy as np

from models.balance.units import FIT, Units

MOST_NAMED = 12


def obstacle(units: Units, cycle_time: float) -> str:
    """Name tasks that must share a station but cannot, if there are any."""
    why = "by the zoning rules" if units.problem.u_shaped else "by the zoning rules and their order"
    for u, v in units.apart:
        if units.group[u] == units.group[v]:
            names = _names(units, np.flatnonzero(units.group == units.group[u]))
            return (
                f"Tasks {names} must share a station, {why}, but {units.tasks[u]} and {units.tasks[v]}"
                " must be apart. Drop one of these rules."
            )
    capacity = units.capacity(cycle_time)
    for group, limit in np.argwhere(units.group_load > capacity * FIT):
        members = np.flatnonzero(units.group == group)
        amounts = f"{units.group_load[group, limit]:g}, and a station has only {capacity[limit]:g}"
        if len(members) == 1:
            return f"Task {units.tasks[members[0]]} takes {amounts}. Divide it, or allow more time."
        return (
            f"Tasks {_names(units, members)} must share a station, {why}, but together they take {amounts}."
            " Drop a rule, or allow more time."
        )
    return ""


def stuck(units: Units, next_up: Iterable[int]) -> str:
    """Explain a search that found no load at all for some station."""
    zoned = np.flatnonzero(np.isin(units.group, units.group[list(next_up)]))
    return (
        f"The together rules on tasks {_names(units, zoned)} cannot be kept: with the tasks that come between"
        " them, or the walk across the U, they fit in no station. Drop a rule, or allow more time."
    )


def out_of_range(units: Units, lower: int) -> str:
    """Explain why the line can have none of the numbers of stations that it allows."""
    problem = units.problem
    column, limit = (
        ("stations", problem.stations) if problem.stations else ("max_stations", problem.max_stations)
    )
    if limit and lower > limit:
        remedy = ", or lengthen the cycle time" if problem.cycle_time else ""
        return f"The line needs at least {lower} stations, but {column} is {limit}. Raise it{remedy}."
    if problem.stations:
        return (
            f"The tasks cannot be shared among exactly {problem.stations} stations so that each has work and"
            " every rule is kept. Change stations."
        )
    return "No balance keeps the zoning rules, the order of the tasks and the cycle time at once."


def _names(units: Units, members: Iterable[int]) -> str:
    names = list(dict.fromkeys(units.tasks[unit] for unit in members))
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more
