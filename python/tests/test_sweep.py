import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import hallray

WIDTH = "scene.corridor.width_m"
VARY = {"transmitters.0.position_m.2": np.linspace(1, 2, 6), "frequencies_ghz": [28, 38]}


def test_each_row_is_the_run_of_its_variant(corridor):
    result = hallray.sweep(corridor, {WIDTH: "2..3:0.5"})
    assert result[WIDTH].tolist() == [2, 2.5, 3]
    for width_m, mean_dbm in zip(result[WIDTH], result["mean_power_dbm"], strict=True):
        alone = hallray.run(corridor, set={WIDTH: width_m})
        assert mean_dbm == pytest.approx(alone["power_dbm"].mean(), abs=1e-3)
    assert "<svg" in result.svg


def test_a_wrong_sweep_fails_before_any_task_is_sent(corridor):
    # The base class cannot take a task.
    with pytest.raises(ValueError, match="width_m"):
        hallray.sweep(corridor, {"scene.corridor.widht_m": [2, 3]}, executor=Executor())
    with pytest.raises(ValueError, match=WIDTH):
        hallray.sweep(corridor, {WIDTH: []}, executor=Executor())


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_an_executor_gives_the_serial_table_with_its_failures(corridor, pool, tmp_path):
    vary = {WIDTH: [2, -1, 3], "receivers.0.antenna.polarization": ["V", "H"]}
    with pytest.warns(hallray.HallrayWarning), pool(2) as executor:
        spread = hallray.sweep(corridor, vary, executor=executor, chunksize=2, out=tmp_path)
        serial = hallray.sweep(corridor, vary)
    pd.testing.assert_frame_equal(spread.to_pandas(), serial.to_pandas(), check_exact=True)
    assert pd.read_csv(tmp_path / "sweep.csv")["error"].count() == 2


def die_once(mark, work, *arguments):
    """Kills the worker that first gets this task."""
    if not mark.exists():
        mark.touch()
        os._exit(1)
    return work(*arguments)


class Unreliable(Executor):
    """Deletes a folder before any task can read it, and kills a worker at the sixth task."""

    def __init__(self, executor, folder, mark):
        self.executor, self.folder, self.mark, self.sent = executor, folder, mark, 0

    def submit(self, work, *arguments):
        shutil.rmtree(self.folder, ignore_errors=True)
        self.sent += 1
        if self.sent == 6:
            return self.executor.submit(die_once, self.mark, work, *arguments)
        return self.executor.submit(work, *arguments)


def test_dask_needs_no_shared_disk_and_survives_a_killed_worker(corridor, tmp_path):
    folder, mark = tmp_path / "study", tmp_path / "killed"
    line = "corridor --length 20 --width 2.4 --height 2.8 --freq 28GHz --no-report --out"
    subprocess.run([sys.executable, "-m", "hallray", *line.split(), folder], check=True)
    (folder / "walk.csv").write_text("x,y,z\n" + "".join(f"{x},0.3,1\n" for x in range(2, 19)))
    corridor |= {"scene": "scene.glb", "receivers": [{"file": "walk.csv"}]}
    (folder / "study.json").write_text(json.dumps(corridor))
    serial = hallray.sweep(folder / "study.json", VARY)

    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, Client(cluster) as client:
        executor = Unreliable(client.get_executor(), folder, mark)
        spread = hallray.sweep(folder / "study.json", VARY, executor=executor)
    assert mark.exists() and not folder.exists() and executor.sent == 12
    assert spread.summary["failed"] == 0
    pd.testing.assert_frame_equal(spread.to_pandas(), serial.to_pandas(), check_exact=True)


@pytest.mark.filterwarnings("ignore::hallray.HallrayWarning")
def test_with_sampling_dask_gives_the_serial_sweep_and_plan(corridor):
    corridor["materials"]["*"]["scattering"] = 0.3
    corridor["tracing"] = {"max_reflections": 2, "accuracy_db": 1, "max_samples": 100_000}
    corridor["analysis"] = {"local_mean": True}
    vary = {WIDTH: [2, 3], "tracing.seed": [0, 1]}
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, Client(cluster) as client:
        swept = hallray.sweep(corridor, vary, executor=client.get_executor())
        planned = client.submit(hallray.plan, corridor, variants=10, threads=1).result()
    for spread, serial in [
        (swept, hallray.sweep(corridor, vary)),
        (planned, hallray.plan(corridor, variants=10)),
    ]:
        pd.testing.assert_frame_equal(spread.to_pandas(), serial.to_pandas(), check_exact=True)
