import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hallray

pytestmark = pytest.mark.filterwarnings("ignore::hallray.HallrayWarning")

ROOT = Path(__file__).parents[2]
MOVING_ARRAYS = ROOT / "benches/workloads/corridor-ports.json"


def test_the_file_and_the_arrays_in_memory_are_the_same(tmp_path):
    in_memory = hallray.channel(MOVING_ARRAYS)
    result = hallray.run(MOVING_ARRAYS, out=tmp_path, channel=True)
    with np.load(tmp_path / "channel.npz") as archive:
        assert len(archive) == 9
        for name, array in archive.items():
            assert array.dtype == in_memory[name].dtype and (array == in_memory[name]).all()
    assert in_memory.a.shape == (3, 32, 1, 32, 25, 4)
    assert result.summary["channel"]["mimo"] == in_memory.summary["channel"]["mimo"]
    assert "Singular values" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_singular_values_and_capacity_are_numpy_s():
    channel = hallray.channel(MOVING_ARRAYS)
    matrices = channel.a[:, :, 0, :, :, 0].astype(complex).sum(axis=-1)
    matrices /= np.sqrt(np.mean(abs(matrices) ** 2, axis=(1, 2), keepdims=True))
    values = np.linalg.svd(matrices, compute_uv=False)
    link = channel.summary["channel"]["mimo"][0]
    expected_db = np.median(20 * np.log10(values), axis=0)
    np.testing.assert_allclose(link["singular_values_db"][:12], expected_db[:12], atol=0.01)
    capacity = np.log2(1 + 100 / 32 * values**2).sum(axis=1)
    assert link["capacity_bit_per_s_hz"][1] == pytest.approx(np.median(capacity), abs=1e-3)


def test_paths_are_those_that_sionna_rt_found():
    """Recorded from Sionna RT 2.2 by benches/channel_against_sionna.py."""
    channel = hallray.channel(MOVING_ARRAYS)
    recorded = pd.read_csv(Path(__file__).with_name("sionna_paths.csv"))
    assert len(recorded) >= 20
    for path in recorded.itertuples():
        pair = (path.receiver, path.receiving, 0, path.sending)
        slot = (*pair, np.argmin(abs(channel.tau[pair] - path.tau)))
        assert channel.tau[slot] == pytest.approx(path.tau, rel=1e-5, abs=0)
        assert channel.doppler_hz[slot] == pytest.approx(path.doppler_hz, abs=0.1)
        assert abs(channel.a[slot][-1] / complex(path.re, path.im) - 1) < 0.01
        for angle in ("theta_t", "phi_t", "theta_r", "phi_r"):
            assert channel[angle][slot] == pytest.approx(getattr(path, angle), abs=1e-3)


def test_the_manual_s_example_gives_the_response(tmp_path, monkeypatch):
    page = (ROOT / "docs/guides/channel.md").read_text(encoding="utf-8")
    scenario, code = (
        re.search(f"```{kind}\n(.*?)```", page, re.S)[1] for kind in ("json", "python")
    )
    monkeypatch.chdir(tmp_path)
    hallray.run(json.loads(scenario), out="link", channel=True, response=True)
    names = {}
    exec(code, names)
    written = pd.read_csv("link/response.csv")
    expected = 10 ** (written.power_dbm / 20) * np.exp(1j * np.radians(written.phase_deg))
    # An odd array has an element at its centre.
    centre = names["response"][:, 0, 0, 4].ravel()
    assert abs(centre - expected).max() < 1e-3 * abs(expected).mean()
