import sys
from pathlib import Path

import plantplan
from tests.plants import COMMAND, LINE, answers, eventually, free_port, is_gone, solvers_of, write_plant

DASK = Path(sys.executable).with_name("dask")
LOOPBACK_ONLY = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def test_a_cluster_gives_the_local_fronts_even_when_a_worker_is_killed(start, server, tmp_path):
    lines = [
        {name: text.partition("\n")[2].replace("L1", f"L{n}") for name, text in LINE.items()} for n in (2, 3)
    ]
    for number, line in enumerate(lines):
        line["demand"] = line["demand"].replace("A,3", f"A,{21 + 2 * number}")
    plant, port = write_plant(tmp_path / "plant", LINE, *lines), free_port()
    address = f"tcp://127.0.0.1:{port}"
    start(DASK, "scheduler", "--port", port, *LOOPBACK_ONLY)
    workers = []
    for number in range(2):
        (home := tmp_path / f"worker-{number}").mkdir()
        workers.append(
            start(DASK, "worker", address, "--nthreads", 1, "--no-nanny", *LOOPBACK_ONLY, cwd=home)
        )
    eventually(lambda: all("Registered to" in worker.output() for worker in workers), "the workers")
    local = answers(plantplan.solve(plant))

    def run_on_cluster(store):
        return start(
            *COMMAND,
            "run",
            plant,
            "--dask",
            address,
            "--store",
            store,
            env={"PREFECT_API_URL": server.api_url},
        )

    whole = run_on_cluster("whole")
    assert whole.wait() == 0
    assert answers(plantplan.load_run(store=tmp_path / "whole")) == local
    assert len(whole.output().partition("\n\n")[0].splitlines()) == 4  # our progress, and no noise of Dask's

    wounded = run_on_cluster("wounded")
    victim = eventually(lambda: next((worker for worker in workers if solvers_of(worker)), None), "a solve")
    orphans = solvers_of(victim)
    victim.kill()
    assert wounded.wait() == 0
    assert answers(plantplan.load_run(store=tmp_path / "wounded")) == local
    eventually(lambda: all(map(is_gone, orphans)), "the killed worker's solver to end", 60)


def test_an_address_without_a_scheduler_is_a_usage_error(cli, tmp_path):
    plant = write_plant(tmp_path / "plant", LINE)
    assert (
        "cluster cannot be used" in cli("run", plant, "--dask", f"tcp://127.0.0.1:{free_port()}", code=2).err
    )
