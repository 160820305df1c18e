import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import plantplan
from tasks.audit.replay import _verdict
from tasks.store.files import sha256
from tests.plants import LINE, edit, manifests, write_plant

STORES = sorted((Path(__file__).parent.parent / "stores").glob("format-*"))


@pytest.fixture(scope="module")
def _three_runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("three-runs")
    plant, store = write_plant(folder / "plant", LINE), folder / "store"
    plantplan.run(plant, store=store)
    edit(plant / "demand.csv", "L1,A,3", "L1,A,5")
    plantplan.run(plant, store=store, seed=1)
    plantplan.run(plant, store=store, method="nsga2", time_limit=0.2)
    return store


@pytest.fixture
def runs(_three_runs, tmp_path):
    """The folders of three runs, whose plant is nowhere near."""
    return sorted((shutil.copytree(_three_runs, tmp_path / "plantplan-store") / "runs").iterdir())


def test_history_filters(cli, runs):
    def listed(*flags):
        return [run["run_id"] for run in cli("history", "--json", *flags).json["runs"]]

    days = [manifest["created"][:10] for manifest in manifests("plantplan-store")]
    everything = [run.name for run in reversed(runs)]
    assert (
        listed() == listed("--since", days[0], "--until", days[-1], "--problem", "sequence/L1") == everything
    )
    assert (
        listed("--until", "2001-01-01") == listed("--problem", "F1") == listed("--trigger", "nightly") == []
    )
    assert "L1: utility" in cli("history", "--problem", "L1").out


def test_a_run_is_found_by_id_prefix_or_latest(cli, runs):
    assert plantplan.load_run().run_id == plantplan.load_run(runs[2]).run_id == runs[2].name
    assert runs[0].name in cli("show", runs[0].name[:-2]).out
    assert "3 runs begin like that" in cli("show", "2", code=2).err
    assert "no such run" in cli("show", "../..", code=2).err
    assert "no runs" in cli("verify", "--store", "elsewhere", code=2).err


def test_diff_names_rows_settings_values_and_plans(cli, runs):
    difference = cli("diff", runs[0].name, runs[1].name, "--json").json
    assert [(row["old"], row["new"]) for row in difference["inputs"][0]["rows"]] == [
        ({"quantity": 3}, {"quantity": 5})
    ]
    assert difference["settings"] == {"seed": [0, 1]}
    assert difference["problems"][0]["plan"]
    assert "variation" in difference["problems"][0]["values"]
    assert cli("diff", "latest", "latest").out.count("No change") == 2


def forge(run):
    """Change a value, and make the manifest and the head agree, as a careful forger would."""
    result = json.loads((run / "result.json").read_text())
    result["problems"][0]["front"][0]["values"]["idle"] += 1
    head = run.parent.parent / "latest.json"
    old_result, old_manifest = sha256(run / "result.json"), sha256(run / "manifest.json")
    edit(run / "result.json", (run / "result.json").read_text(), json.dumps(result))
    edit(run / "manifest.json", old_result, sha256(run / "result.json"))
    edit(head, old_manifest, sha256(run / "manifest.json"))


@pytest.mark.parametrize(
    ("which", "tamper", "expected"),
    [
        (
            0,
            lambda run: edit(run / "inputs/given/demand.csv", "3", "4"),
            "inputs/given/demand.csv has changed",
        ),
        (0, lambda run: (run / "inputs/demand.parquet").unlink(), "inputs/demand.parquet is missing"),
        (0, lambda run: (run / "extra.txt").write_text("x"), "extra.txt was added"),
        (0, lambda run: edit(run / "result.json", '"problems"', "oops"), "result.json has changed"),
        (1, lambda run: edit(run / "manifest.json", '"manual"', '"nightly"'), "manifest.json is not the one"),
        (2, lambda run: edit(run / "manifest.json", '"manual"', '"nightly"'), "manifest.json is not the one"),
        (1, lambda run: edit(run / "manifest.json", "{", "["), "manifest.json is not the one"),
        (1, shutil.rmtree, "it is missing"),
        (2, shutil.rmtree, "it is missing"),
        (2, forge, "sequence L1: plan 0 is said to have idle"),
    ],
)
def test_verify_names_what_is_wrong(cli, runs, which, tamper, expected):
    cli("verify")
    tamper(runs[which])
    assert f"{runs[which].name}: {expected}" in cli("verify", code=3).out


def test_a_later_run_does_not_hide_a_removed_one(cli, runs, tmp_path):
    shutil.rmtree(runs[2])
    cli("run", write_plant(tmp_path / "plant", LINE))
    assert f"{runs[2].name}: it is missing" in cli("verify", code=3).out


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("manifest.json", '"values"', '"valves"'),
        ("manifest.json", '"kind": "sequence"', '"kind": "sequins"'),
        ("result.json", '"repeats"', '"repeals"'),
    ],
)
def test_a_damaged_past_does_not_stop_the_next_run(cli, runs, tmp_path, file, old, new):
    edit(runs[2] / file, old, new)
    cli("run", write_plant(tmp_path / "plant", LINE))
    assert plantplan.load_run().run_id in cli("history").out
    assert f"{runs[2].name}: {file}" in cli("verify", code=3).out


def test_diff_refuses_a_result_that_has_changed(cli, runs):
    edit(runs[2] / "result.json", '"repeats"', '"repeals"')
    for pair in (runs[0].name, "latest"), ("latest", runs[0].name):
        assert "not as it was published" in cli("diff", *pair, code=2).err


def test_replay_repeats_a_search_that_the_clock_stopped_and_catches_a_forgery(cli, runs):
    assert plantplan.load_run().problems[0].stop == "clock"
    assert "identical" in cli("replay", "latest").out
    forge(runs[2])
    assert "different. Plan 0 had" in cli("replay", "latest", code=3).out


def test_replay_says_when_an_identical_answer_is_ruled_out(runs):
    old, new = (plantplan.load_run(run).problems[0] for run in runs[:2])
    assert _verdict(old, new, []).verdict == "different"
    assert "numba was 1" in _verdict(old, new, ["numba was 1 and is 2"]).explanation
    cut = _verdict(old.model_copy(update={"repeatable": False, "stop": "clock"}), new, [])
    assert (cut.verdict, "The clock stopped its MILP" in cut.explanation) == ("not_comparable", True)


def test_the_audit_needs_no_prefect(runs, tmp_path):
    script = """
import sys
from plantplan._cli.app import app
for words in ("history", "show latest", "diff latest latest", "verify"):
    assert not app(words.split(), standalone_mode=False)
assert not {"prefect", "great_expectations"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr


def test_a_store_of_a_later_format_is_refused(cli, runs):
    edit(runs[0].parent.parent / "store.json", "1", "2")
    assert "Upgrade plantplan" in cli("history", code=2).err


@pytest.mark.parametrize("kept", STORES, ids=lambda path: path.name)
def test_a_store_of_each_released_format_opens_whole(cli, kept, tmp_path):
    shutil.copytree(kept, tmp_path / "plantplan-store")
    ids = [run["run_id"] for run in cli("history", "--json").json["runs"]]
    assert "all sound" in cli("verify").out
    assert "quantity" in cli("diff", ids[-1], ids[0]).out
    assert {each.kind for each in plantplan.load_run().problems} == {
        "balance",
        "sequence",
        "furnace",
        "cells",
    }
    cli("show", ids[-1])
    cli("replan", tmp_path / "plantplan-store" / "runs" / ids[0] / "inputs" / "given")
    cli("verify")
