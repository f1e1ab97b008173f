"""A program written against release 2. It must go on passing, unchanged."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

import hallray

STORED = Path(__file__).parents[2] / "tests/releases/2"
HALL = STORED / "hall.json"
LINK = STORED / "link.json"
SURVEY = STORED / "survey.csv"
LINE = {"receivers.0": {"line": {"from_m": [2, 0.35, 1.1], "to_m": [14, 0.35, 1.1], "count": 7}}}

pytestmark = pytest.mark.filterwarnings("ignore::hallray.HallrayWarning")


def read(table):
    with open(table, newline="") as file:
        return list(csv.DictReader(file))


def stored(table, name):
    return np.array([float(row[name]) for row in read(STORED / table)])


def assert_stored(result, table, *names, tolerance=0.01):
    assert set(read(STORED / table)[0]) <= set(result.keys())
    for name in names:
        assert np.all(np.abs(result[name] - stored(table, name)) <= tolerance), name


def assert_stored_mean(result, table):
    """Within four standard errors of the difference, and a little for where it is averaged."""
    error_db = np.hypot(result["power_mean_error_db"], stored(table, "power_mean_error_db"))
    assert_stored(result, table, "power_mean_dbm", "path_loss_db", tolerance=0.04 + 4 * error_db)


def assert_stored_channel(channel):
    with np.load(STORED / "link/channel.npz") as arrays:
        for name, old in arrays.items():
            assert (channel[name].dtype, channel[name].shape) == (old.dtype, old.shape), name
            assert np.allclose(channel[name], old, rtol=0, atol=2e-3 * np.abs(old).max()), name


def test_map_and_coverage():
    result = hallray.run(STORED / "flat.json", backend="cpu")
    assert_stored_mean(result, "flat/receivers.csv")
    assert result.summary["sampling"]["converged"]

    power = result.map("power_mean_dbm", group=0, transmitter=1, frequency_ghz=5.2)
    assert isinstance(power, hallray.Map)
    assert np.allclose(power.x_m, [1.8, 2, 2.2]) and np.allclose(power.y_m, [2.6, 2.8])
    assert np.array_equal(power.values, result["power_mean_dbm"][8:14].reshape(2, 3))
    with pytest.raises(ValueError):
        result.map("power_dbm", group=1)

    assert isinstance(result.coverage, hallray.Result)
    assert_stored(result.coverage, "flat/coverage.csv", "best_transmitter")
    assert_stored(result.coverage, "flat/coverage.csv", "power_dbm", "sinr_db", tolerance=0.2)
    assert result.coverage.map("sinr_db").values.shape == (2, 3)


def test_sampled_rest_in_a_folder(tmp_path):
    result = hallray.run(STORED / "rough/scenario.json", out=tmp_path, pdp=True)
    assert_stored_mean(result, "rough/receivers.csv")
    assert result.coverage is None
    assert set(read(STORED / "rough/pdp.csv")[0]) <= set(read(tmp_path / "pdp.csv")[0])
    with np.load(STORED / "rough/receivers.npz") as old, np.load(tmp_path / "receivers.npz") as new:
        for name in old:
            assert (new[name].dtype.kind, new[name].shape) == (old[name].dtype.kind, (5,)), name


def test_files_on_request(tmp_path):
    wanted = dict(pdp=True, response=True, scan=True, view=True, view_receiver=3)
    result = hallray.run(HALL, out=tmp_path, **wanted)
    for name in ("pdp.csv", "response.csv", "scan.csv", "view.html", "view.glb"):
        assert (tmp_path / name).exists()
    assert_stored(result.coverage, "hall/coverage.csv", "best_transmitter", "power_dbm", "sinr_db")
    with pytest.raises(ValueError):
        hallray.run(HALL, view=True)


def test_channel(tmp_path):
    channel = hallray.channel(LINK, backend="cpu", threads=2, adapter=None)
    assert isinstance(channel, hallray.Channel) and channel.a.shape == (2, 2, 1, 4, 5, 3)
    assert_stored_channel(channel)
    for name in ("tau", "doppler_hz", "theta_t", "phi_t", "theta_r", "phi_r", "valid", "sampled"):
        assert np.array_equal(getattr(channel, name), channel[name])
    assert channel.summary["channel"]["mimo"][0]["transmitter_ports"] == 4
    with pytest.raises(KeyError):
        channel["summary"]

    result = hallray.run(LINK, out=tmp_path, channel=True)
    assert_stored(result, "link/receivers.csv", "power_dbm", "doppler_spread_hz")
    with np.load(tmp_path / "channel.npz") as written:
        assert_stored_channel(written)

    rest = hallray.channel(LINK, set={"tracing.accuracy_db": 0.5, "analysis.channel.rest": True})
    assert rest.sampled.any() and rest.valid[rest.sampled].all()


def test_start_and_inspect(tmp_path):
    drawing = shutil.copy(STORED / "room.dxf", tmp_path)
    walls = hallray.inspect(drawing)["layers"][0]
    assert (walls["name"], walls["named_like_walls"]) == ("A-WALL", True)
    assert walls["length_m"] == pytest.approx(22) and walls["span_m"] == pytest.approx([7, 4])

    options = dict(frequency_ghz=5.2, layers=["A-WALL"], height_m=3, force=True)
    with pytest.warns(hallray.HallrayWarning):
        path = hallray.start(drawing, tmp_path / "site", **options)
    assert path == tmp_path / "site/scenario.json"
    facts = hallray.inspect(path)
    assert facts["frequencies_ghz"] == [5.2] and np.allclose(facts["bounds_m"][1], [7, 4, 3])

    materials = {one["name"]: one for one in hallray.inspect(STORED / "shed.json")["materials"]}
    wall = materials["Outer_Wall_1"]
    assert (wall["resolved_by"], wall["material"]["itu"]) == ("pattern", "brick")
    assert wall["area_m2"] == pytest.approx(56) and wall["vertical_share"] == pytest.approx(1)
    assert wall["solid_share"] == 0 and wall["drawn_thickness_m"] is None
    assert hallray.inspect(STORED / "shed.obj")["triangles"] == 8
    antenna = hallray.inspect(STORED / "sphere.csv", boresight="+x", up="+z")
    assert antenna["patterns"][0]["peak_gain_dbi"] == pytest.approx(4.68, abs=0.01)


def test_studies(tmp_path):
    fits = hallray.fit(SURVEY, frequency_ghz=5.8, average_m=1.8)
    assert fits["n"][list(fits["model"]).index("ci")] == pytest.approx(1.994, abs=0.01)

    plan = hallray.plan(HALL, set=LINE, variants=10, seed=3)
    assert_stored(plan, "plan/plan.csv", "power_p5_dbm", "rms_delay_spread_p50_ns")

    free = {"materials.floor.permittivity": (2, 12)}
    options = dict(set=LINE, offset_per_transmitter=True, trials=8, seed=1)
    calibration = hallray.calibrate(HALL, SURVEY, free, **options)
    assert_stored(calibration, "calibrate/calibration.csv", "before_db", "after_db")
    offsets_db = calibration.summary["transmitter_offsets_db"]
    assert offsets_db == pytest.approx({"0": 3.007, "1": -1.992}, abs=0.01)

    route = {"through_m": [[1, 0.3, 1.2], [7.7, 0.3, 1.2], [7.7, 5.6, 1.2]], "step_m": 1}
    changes = {
        "receivers.0": {"route": route},
        "tracing.max_reflections": 4,
        "tracing.diffraction": False,
    }
    bend, walk = STORED / "bend/scenario.json", STORED / "walk.csv"
    compared = hallray.compare(bend, walk, set=changes, distance_along="route")
    assert_stored(compared, "compare/compare.csv", "y_m", "path_loss_full_db")
    assert_stored(compared, "compare/compare.csv", "five_ray_share_of_all", tolerance=0.03)

    shutil.copytree(STORED / "unfinished", tmp_path / "sweep")
    values = {"materials.floor.permittivity": [3, 5, 7, 9]}
    resumed = hallray.sweep(HALL, values, out=tmp_path / "sweep")
    assert_stored(resumed, "sweep/sweep.csv", "ci_n", "mean_power_dbm")
