"""A planner's own choice from a front."""

from collections.abc import Mapping
from dataclasses import replace

from tasks.planned import Planned
from tasks.plant.faults import Fault, InputError
from tasks.rank.rank import with_details
from tasks.solve.jobs import Job


def named_job(restored: Mapping[Job, Planned], name: str, only: tuple[str, ...]) -> Job:
    """By name or, where a line has two problems, by kind/name."""
    names = {job: f"{job.kind.name}/{job.site.name}" for job in restored if not only or job.kind.name in only}
    found = [job for job, full in names.items() if name in (full, job.site.name)]
    if len(found) == 1:
        return found[0]
    problem = "The run has several problems of that name." if found else "The run has no such problem."
    raise InputError(
        [Fault(problem, f"Use one of: {', '.join(names[job] for job in found or names)}.", value=name)]
    )


def overrule(planned: Planned, index: int, reason: str) -> Planned:
    result = planned.result
    if not 0 <= index < len(result.front):
        fix = f"Its plans are numbered 0 to {len(result.front) - 1}." if result.front else "It has no plans."
        raise InputError([Fault(f"{result.name} has no such plan.", fix, value=str(index))])
    if not reason.strip():
        raise InputError([Fault("The reason is blank.", "Say why with --reason: it goes on the record.")])
    note = f"A planner chose plan {index} in place of plan {result.chosen}: {reason}"
    selection = result.selection.model_copy(
        update={"planner_reason": reason, "notes": [note], "warnings": []}
    )
    return with_details(
        replace(planned, result=result.model_copy(update={"chosen": index, "selection": selection}))
    )
