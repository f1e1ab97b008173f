"""Compares hallray's channel with Sionna RT's, path by path and then in time.

usage: channel_against_sionna.py HALLRAY [RECORDED.csv]
"""

import json
import shutil
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from against_sionna import WORKLOADS, run_hallray, sionna_scene
from sionna import rt

ANGLES = ("theta_t", "phi_t", "theta_r", "phi_r")
RECORDED = 24


def solve(name: str, folder: Path, **settings: int) -> tuple[dict[str, Any], float]:
    """Sionna's arrays for the receivers of hallray's run, and the seconds that they took."""
    scenario = json.loads((folder / f"{name}.json").read_text())
    scene = sionna_scene(scenario, folder)
    ends = scenario["transmitters"][0], scenario["receivers"][0]
    scene.tx_array, scene.rx_array = (
        rt.PlanarArray(
            num_rows=array["rows"],
            num_cols=array["columns"],
            pattern="iso",
            polarization="VH" if array.get("dual_polarized") else "V",
        )
        for array in (end["antenna"]["array"] for end in ends)
    )
    velocities = [end.get("velocity_m_per_s", [0, 0, 0]) for end in ends]
    scene.get("tx").velocity = velocities[0]
    rows = np.genfromtxt(folder / f"{name}-out/receivers.csv", delimiter=",", names=True)
    for index, row in enumerate(rows):
        place = [float(row[axis]) for axis in ("x_m", "y_m", "z_m")]
        scene.add(rt.Receiver(f"rx{index}", position=place, velocity=velocities[1]))
    steps = scenario.get("analysis", {}).get("channel", {})
    started = time.perf_counter()
    depth = scenario["tracing"]["max_reflections"]
    paths = rt.PathSolver()(
        scene, max_depth=depth, refraction=False, synthetic_array=False, **settings
    )
    a, tau = paths.cir(
        sampling_frequency=1 / steps.get("time_step_s", 1),
        num_time_steps=steps.get("time_steps", 1),
        normalize_delays=False,
        out_type="numpy",
    )
    seconds = time.perf_counter() - started
    arrays = {name: getattr(paths, name).numpy() for name in (*ANGLES, "valid")}
    return {**arrays, "a": a, "tau": tau, "doppler_hz": paths.doppler.numpy()}, seconds


def compare(binary: str, folder: Path, record: Path | None) -> None:
    run_hallray(binary, folder / "corridor-ports.json", "--channel")
    ours = dict(np.load(folder / "corridor-ports-out/channel.npz"))
    theirs, _ = solve("corridor-ports", folder, samples_per_src=20_000)
    found = np.nonzero(theirs["valid"])
    # Paths of one delay differ in their directions.
    apart = sum(
        abs(np.exp(1j * ours[name][found[:4]]) - np.exp(1j * theirs[name][found])[:, None])
        for name in ANGLES
    )
    same = (*found[:4], apart.argmin(axis=1))
    strongest = abs(ours["a"]).max(axis=(1, 2, 3, 4, 5))[found[0]]
    error = abs(ours["a"][same] - theirs["a"][found]).max(axis=1)
    is_strong = abs(theirs["a"][found][:, 0]) > 1e-3 * strongest
    print(
        f"corridor-ports: Sionna found {len(error)} of {ours['valid'].sum()} paths. At most: "
        f"a {100 * (error / strongest).max():.2f}% of the strongest path, and "
        f"{100 * (error / abs(theirs['a'][found][:, 0]))[is_strong].max():.2f}% of its own "
        f"within 60 dB of that; tau {abs(ours['tau'][same] / theirs['tau'][found] - 1).max():.1e}; "
        f"Doppler {abs(ours['doppler_hz'][same] - theirs['doppler_hz'][found]).max():.4f} Hz"
    )
    if record is None:
        return
    lines = [f"receiver,receiving,sending,re,im,tau,doppler_hz,{','.join(ANGLES)}"]
    for nth in sorted(np.random.default_rng(0).choice(np.flatnonzero(is_strong), RECORDED)):
        slot = tuple(index[nth] for index in found)
        last = theirs["a"][slot][-1]
        values = [
            last.real,
            last.imag,
            *(theirs[key][slot] for key in ("tau", "doppler_hz", *ANGLES)),
        ]
        lines.append(",".join([*(str(slot[axis]) for axis in (0, 1, 3)), *map(str, values)]))
    record.write_text("\n".join(lines) + "\n")


def race(binary: str, folder: Path) -> None:
    ours = run_hallray(binary, folder / "corridor-mimo.json", "--channel", "--no-report")
    paths = np.load(folder / "corridor-mimo-out/channel.npz")["valid"].sum()
    theirs, seconds = solve(
        "corridor-mimo", folder, samples_per_src=3_000, max_num_paths_per_src=1_000_000
    )
    print(
        f"corridor-mimo: hallray {paths} paths in a process of {ours['process']:.3f} s; Sionna "
        f"{theirs['valid'].sum()} in {seconds:.1f} s; {seconds / ours['process']:.0f} times faster"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(WORKLOADS, scratch, dirs_exist_ok=True)
        compare(sys.argv[1], Path(scratch), Path(sys.argv[2]) if len(sys.argv) > 2 else None)
        race(sys.argv[1], Path(scratch))
