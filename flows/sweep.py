"""The sweep flow: read the plant once, then fan out one solve for each problem and level."""

from pathlib import Path

from flows.orchestration import fanned_out
from flows.steps import plant_name
from tasks.plant.faults import Fault, InputError
from tasks.prefect_tasks import TASKS
from tasks.settings.options import Settings
from tasks.solve.cache import SolveCache
from tasks.solve.jobs import Job, find_jobs
from tasks.stages import Source, owners_table, with_setting
from tasks.store.runs import Store
from tasks.sweep.levels import Sweep, refused
from tasks.sweep.report import write_sweep


def sweep(source: Source, settings: Settings, parameter: str, levels: list[float]) -> tuple[Sweep, Path]:
    store, table = Store(settings.store), owners_table(parameter)
    plant = TASKS.ingest(source, settings)
    jobs: dict[float, list[Job]] = {}
    for level in levels:
        at_level = TASKS.fit(TASKS.validate(with_setting(plant, parameter, level)), settings.fit)
        if at_level.faults:
            raise InputError(at_level.faults)
        posed = find_jobs(at_level, settings.kinds, settings.only)
        jobs[level] = [job for job in posed if job.kind.tables[0] == table]
    every = [job for level in levels for job in jobs[level]]
    if not every:
        problem = f"It belongs to a {table.owner}, and there is none to plan."
        raise InputError([Fault(problem, "Sweep another parameter.", "--parameter", value=parameter)])
    with fanned_out(settings, SolveCache(store.solves)) as fan_out:
        planned = dict(zip(every, fan_out.run(every, refused(list(jobs.values()))), strict=True))
    swept = Sweep(parameter, {level: [planned[job] for job in jobs[level]] for level in levels})
    return swept, write_sweep(store, swept, plant_name(source))
