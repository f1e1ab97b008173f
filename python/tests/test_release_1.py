"""A program written against release 1. It must go on passing, unchanged."""

import csv
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import hallray

STORED = Path(__file__).parents[2] / "tests/releases/1"
HALL = STORED / "hall/scenario.json"
MEASURED = STORED / "hall/receivers.csv"
WIDTHS = {"scene.corridor.width_m": [2, 2.5, 3, 3.5]}

pytestmark = pytest.mark.filterwarnings("ignore::hallray.HallrayWarning")


def assert_stored(result, table, *names):
    with open(STORED / table, newline="") as file:
        rows = list(csv.DictReader(file))
    assert set(rows[0]) <= set(result.keys())
    for name in names:
        assert np.allclose(result[name], [float(row[name]) for row in rows], atol=0.01), name


def test_run_and_fit(tmp_path):
    result = hallray.run(HALL, backend="cpu", threads=2, adapter=None)
    assert isinstance(result, hallray.Result) and isinstance(hallray.__version__, str)
    assert_stored(result, "hall/receivers.csv", "power_dbm", "paths", "rms_delay_spread_ns")
    assert "power_dbm" in result and result.columns["los"].all()
    assert result.summary["complete"] and "<svg" in result.svg and "500 paths" in result.text
    assert len(result.to_pandas()) == 20

    scenario = result.summary["scenario"]
    louder = hallray.run(scenario, set={"transmitters.0.power_dbm": 3}, out=tmp_path, paths=True)
    assert np.allclose(louder["power_dbm"] - result["power_dbm"], 3, atol=1e-3)
    assert (tmp_path / "paths.csv").exists()

    for table in (
        MEASURED,
        result,
        {name: result[name] for name in ("distance_m", "path_loss_db")},
    ):
        fits = hallray.fit(table, frequency_ghz=5.8, anchor=False, out=tmp_path / "fit")
        assert fits["n"][list(fits["model"]).index("ci")] == pytest.approx(1.833, abs=0.01)


def test_studies(tmp_path):
    compared = hallray.compare(HALL, MEASURED, tolerance_db=1, out=tmp_path / "compare")
    assert_stored(compared, "compare/compare.csv", "path_loss_five_ray_db", "five_ray_share")
    plan = hallray.plan(HALL, variants=10, seed=3, noise_floor_dbm=-60, precision=0.1)
    assert_stored(plan, "plan/plan.csv", "power_p5_dbm", "power_p95_dbm", "margin_db")
    key = "materials.floor.permittivity"
    calibration = hallray.calibrate(HALL, MEASURED, {key: (2, 9)}, set={key: 3}, trials=8, seed=0)
    assert_stored(calibration, "calibrate/calibration.csv", "before_db", "after_db")


def test_sweeps(tmp_path):
    with ThreadPoolExecutor(2) as executor:
        spread = hallray.sweep(HALL, WIDTHS, executor=executor, chunksize=1, plot="fi_slope")
    assert_stored(spread, "sweep/sweep.csv", "ci_n", "mean_power_dbm")
    shutil.copytree(STORED / "unfinished", tmp_path / "sweep")
    resumed = hallray.sweep(HALL, WIDTHS, out=tmp_path / "sweep", force=False)
    assert_stored(resumed, "sweep/sweep.csv", "ci_n", "mean_power_dbm")


def test_errors_and_warnings():
    with pytest.raises(ValueError, match="max_reflections"):
        hallray.run(HALL, set={"tracing.max_reflections": -1})
    with pytest.warns(hallray.HallrayWarning):
        hallray.run(HALL, set={"tracing.max_reflections": 1})
