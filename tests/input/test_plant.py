"""A plant's sites, its store, its workbook, its changes and its docs."""

import json
import os
import pickle
import subprocess
import sys
from dataclasses import asdict
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from models.uncertainty.numbers import Normal, Triangle
from tasks.ingest.override import overridden
from tasks.ingest.reference import reference
from tasks.ingest.template import write_workbook
from tasks.plant.changes import row_changes
from tasks.plant.describe import describe
from tasks.plant.faults import InputError
from tasks.plant.storage import load, save
from tasks.validate.validate import validate
from tests.input.plants import EVERY_TABLE, SCHEMA, assert_same, checked, only_fault, read

ROOT = Path(__file__).parents[2]
MEASURED = EVERY_TABLE | {
    "routings_history": "part,machine,time\n" + "P1,M1,8\nP1,M1,8.5\n" * 4 + "P1,M1,0\n"
}


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    return checked(tmp_path_factory.mktemp("plant"), MEASURED)


def sites(plant):
    return [plant.sites(owner) for owner in ("line", "furnace", "shop")]


def test_rows_have_defaults_spreads_and_minutes(plant):
    (kitchen, second), (furnace,), _ = sites(plant)
    assert second.row.real("confidence") == 0.9 and not second.row.has("max_stations")
    assert second.row.uncertain("station_cost").triangle == Triangle(1, 1, 1)
    assert kitchen.rows("station_times")[0].uncertain("time").normal == Normal(44.5, 1.4)
    assert second.rows("task_times")[0].uncertain("time").triangle == Triangle(35, 38, 43.5)
    assert furnace.row.date("start") == datetime(2026, 3, 14, 6)
    assert furnace.rows("workpieces")[0].uncertain("due").triangle.mode == 240  # 06:00 to 10:00


def test_a_saved_plant_loads_the_same(plant, tmp_path):
    save(pickle.loads(pickle.dumps(plant)), tmp_path)
    loaded = load(tmp_path, SCHEMA)
    assert (sites(loaded), loaded.fits, loaded.files) == (sites(plant), plant.fits, plant.files)
    assert row_changes(loaded, plant) == []
    assert (tmp_path / "inputs/given/demand.csv").read_bytes() == EVERY_TABLE["demand"].encode()
    fits = pd.read_parquet(tmp_path / "fits.parquet")
    assert fits[["shop", "part", "machine", "mean", "stated"]].to_numpy().tolist() == [
        ["S", "P1", "M1", 8.25, 5.4]
    ]


def test_describe_is_json(plant):
    described = json.loads(json.dumps(describe(plant), allow_nan=False))
    row = {"line": "Küche", "model": "007", "quantity": 600, "variation_cost": None, "source_row": 3}
    assert described["tables"]["demand"]["rows"][1] == row
    assert described["fits"][0]["set_aside"] == {"zero": [10]}


def test_the_workbook_reads_back_and_guides_typing(plant, tmp_path):
    write_workbook(plant, tmp_path / "plant.xlsx")
    assert_same(again := read(tmp_path), plant)
    assert again.notices == ()
    lines = openpyxl.load_workbook(tmp_path / "plant.xlsx")["lines"]
    assert "Time between two launches" in lines["B1"].comment.text
    assert {'"yes,no"', '"u,straight"'} <= {rule.formula1 for rule in lines.data_validations.dataValidation}


def test_a_name_like_a_formula_stays_text_in_the_workbook(tmp_path):
    plant = read(tmp_path / "plant", {"demand": "model,quantity\n=1+1,2\n"})
    write_workbook(plant, tmp_path / "plant.xlsx")
    assert_same(read(tmp_path / "plant.xlsx"), plant)


def test_a_swept_value_is_validated(tmp_path):
    plant = read(tmp_path, {"demand": "line,model,quantity\nL1,A,1\n"})
    assert plant.with_value("lines", "confidence", 0.8).sites("line")[0].row.real("confidence") == 0.8
    assert only_fault(validate(plant.with_value("lines", "confidence", 8))).column == "confidence"


@pytest.mark.parametrize(
    ("table", "column", "value", "cell"),
    [
        ("lines", "layout", "Straight", "straight"),
        ("lines", "cyclic", False, False),
        ("lines", "stations", 7.0, 7),
        ("lines", "confidence", "95%", 0.95),
        ("lines", "cycle_time", "", None),
        ("furnaces", "now", "2026-03-14 08:00", 120),
    ],
)
def test_an_override_is_read_as_a_cell(plant, table, column, value, cell):
    changed = overridden(plant, plant.table(table), column, value)
    assert changed.sites(plant.table(table).owner)[0].row.cells[column] == cell


@pytest.mark.parametrize(
    ("column", "value"), [("layout", "w"), ("stations", 2.5), ("confidence", 1.0), ("cyclic", "maybe")]
)
def test_a_bad_override_blames_no_file(plant, column, value):
    with pytest.raises(InputError, match=f"^{column} cannot be set"):
        overridden(plant, plant.table("lines"), column, value)


def test_row_changes(tmp_path):
    old = {
        "demand": "model,quantity\nA,2\nB,3\nC,1\n",
        "parts": "part\nP\n",
        "parts_history": "part,demand\nP,5\nP,6\n",
    }
    new = old | {
        "demand": "model,quantity,variation_cost\nB,1,1\nD,4,\nB,2,\nA,5,\n",
        "parts_history": "part,demand\nP,6\nP,6\nP,7\n",
    }
    demand, history = row_changes(read(tmp_path / "old", old), read(tmp_path / "new", new))
    assert [str(row).removeprefix('line "Line 1", ') for row in demand.rows] == [
        'model "D": added (quantity 4)',
        'model "A": quantity 2 → 5',
        'model "C": removed (quantity 1)',
    ]
    assert json.dumps(asdict(demand)) and demand.is_demand
    assert (history.added, history.removed) == (2, 1)


def test_the_docs_hold_the_current_reference(plant):
    page, current = ROOT / "docs/input.md", reference(plant.schema)
    text = page.read_text(encoding="utf-8")
    if os.environ.get("RENEW_DOCS"):
        page.write_text(text := text[: text.index("### lines")] + current, encoding="utf-8")
    assert text.endswith(current), "run this test with RENEW_DOCS=1"


def test_light_modules_do_not_load_pandas():
    modules = (
        "tasks.plant.faults, tasks.plant.schema, tasks.plant.site, tasks.ingest.options, tasks.fit.options"
    )
    check = f"import sys, {modules}; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], cwd=ROOT).returncode == 0
