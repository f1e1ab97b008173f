"""Times hallray and Sionna RT on the same workloads, one after the other.

Sionna's time is its solver alone, after a warm-up. hallray's is its search, trace and sampling.
"""

import json
import math
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import trimesh
from numpy.typing import NDArray
from sionna import rt

WORKLOADS = Path(__file__).parent / "workloads"
REPEATS = 3
# Fast settings with which Sionna still finds most of the paths.
SIONNA_SETTINGS: dict[str, dict[str, int]] = {
    "corridor-10k": {"samples_per_src": 3_000, "max_num_paths_per_src": 2_000_000},
    "office": {"samples_per_src": 100_000},
    "munich": {"samples_per_src": 100_000},
    "munich-edge": {"samples_per_src": 100_000, "diffraction": True},
}
HALF_SPACE_M = 10.0


def run_hallray(binary: str, scenario: Path, *flags: str) -> dict[str, Any]:
    """The summary of the fastest of a few runs, with the whole process's time added."""
    summaries = []
    for _ in range(REPEATS):
        out = scenario.with_suffix("")
        out = out.with_name(f"{out.name}-out")
        shutil.rmtree(out, ignore_errors=True)
        started = time.perf_counter()
        command = [binary, "run", str(scenario), "--backend", "cpu", "--out", str(out), *flags]
        subprocess.run(command, check=True, capture_output=True)
        process = time.perf_counter() - started
        summary = json.loads((out / "summary.json").read_text())
        timings = summary["timings_s"]
        solve = timings["search"] + timings["trace"] + timings["sample"]
        summaries.append({**summary, "process": process, "solve": solve})
    return min(summaries, key=lambda summary: summary["process"])


def meshes(path: Path) -> dict[str, trimesh.Trimesh]:
    """By material, Y up."""
    return {mesh.visual.material.name: mesh for mesh in trimesh.load_scene(path).dump()}


def as_mitsuba(scenario: dict[str, Any], folder: Path) -> Path:
    scene: Path = folder / scenario["scene"]
    if scene.suffix == ".xml":
        return scene
    parts = []
    for name, mesh in meshes(scene).items():
        material = scenario["materials"][name]
        z_up = mesh.vertices[:, [0, 2, 1]] * [1, -1, 1]
        trimesh.Trimesh(z_up, mesh.faces).export(folder / f"{scene.stem}-{name}.ply")
        parts.append(
            f'<bsdf type="itu-radio-material" id="m-{name}">'
            f'<string name="type" value="{material["itu"]}"/>'
            f'<float name="thickness" value="{material.get("thickness_m", HALF_SPACE_M)}"/>'
            f'<float name="scattering_coefficient" value="{material.get("scattering", 0)}"/></bsdf>'
            f'<shape type="ply" id="s-{name}">'
            f'<string name="filename" value="{scene.stem}-{name}.ply"/>'
            f'<boolean name="face_normals" value="true"/><ref id="m-{name}" name="bsdf"/></shape>'
        )
    scene.with_suffix(".xml").write_text(f'<scene version="2.1.0">{"".join(parts)}</scene>')
    return scene.with_suffix(".xml")


def sionna_scene(scenario: dict[str, Any], folder: Path) -> rt.Scene:
    """With its transmitter, and no receivers."""
    scene = rt.load_scene(str(as_mitsuba(scenario, folder)))
    scene.frequency = scenario["frequencies_ghz"][0] * 1e9
    scene.tx_array = scene.rx_array = rt.PlanarArray(
        num_rows=1, num_cols=1, pattern="iso", polarization="V"
    )
    scene.add(rt.Transmitter("tx", position=scenario["transmitters"][0]["position_m"]))
    return scene


def run_sionna(name: str, folder: Path) -> tuple[int, float]:
    """The paths that it finds, and its seconds. The receivers are those of hallray's run."""
    scenario = json.loads((folder / f"{name}.json").read_text())
    scene = sionna_scene(scenario, folder)
    rows = np.genfromtxt(folder / f"{name}-out/receivers.csv", delimiter=",", names=True)
    for index, row in enumerate(rows):
        scene.add(
            rt.Receiver(f"rx{index}", position=[float(row[axis]) for axis in ("x_m", "y_m", "z_m")])
        )
    solver, seconds = rt.PathSolver(), []
    for _ in range(REPEATS):
        started = time.perf_counter()
        depth = scenario["tracing"]["max_reflections"]
        paths = solver(scene, max_depth=depth, refraction=False, **SIONNA_SETTINGS[name])
        found = int(paths.valid.numpy().sum())
        seconds.append(time.perf_counter() - started)
    return found, min(seconds[1:])


def map_with_sionna(folder: Path) -> tuple[NDArray[Any], float]:
    """The gain in dB of each cell of floor-map, in hallray's order, and the solver's seconds."""
    scenario = json.loads((folder / "floor-map.json").read_text())
    scene, grid = sionna_scene(scenario, folder), scenario["receivers"][0]["grid"]
    low, high, step = np.array(grid["from_m"]), np.array(grid["to_m"]), grid["step_m"]
    solver, seconds = rt.RadioMapSolver(), []
    for _ in range(REPEATS):
        started = time.perf_counter()
        radio_map = solver(
            scene,
            center=((low + high) / 2).tolist(),
            orientation=[0, 0, 0],
            size=(high - low + step)[:2].tolist(),
            cell_size=[step, step],
            samples_per_tx=10_000_000,
            max_depth=30,
            diffuse_reflection=True,
        )
        gains = radio_map.path_gain.numpy().ravel()
        seconds.append(time.perf_counter() - started)
    return 10 * np.log10(np.maximum(gains, 1e-30)), min(seconds[1:])


def compare_floor_map(binary: str, folder: Path) -> None:
    expected = np.genfromtxt(folder / "floor-map.expected.csv", delimiter=",", names=True)

    def error_db(dbm: NDArray[Any]) -> float:
        errors = dbm[expected["receiver"].astype(int)] - expected["power_mean_dbm"]
        return float(np.percentile(np.abs(errors), 90))

    gains_db, seconds = map_with_sionna(folder)
    print(f"floor-map: Sionna in {seconds:.2f} s, 90% of cells within {error_db(gains_db):.2f} dB")
    for accuracy in ("0.6", "1"):
        ours = run_hallray(binary, folder / "floor-map.json", "--accuracy", accuracy)
        rows = np.genfromtxt(folder / "floor-map-out/receivers.csv", delimiter=",", names=True)
        print(
            f"  hallray at {accuracy} dB: {ours['solve']:.3f} s (process {ours['process']:.3f} s), "
            f"90% within {error_db(rows['power_mean_dbm']):.2f} dB; "
            f"{seconds / ours['solve']:.1f} times faster"
        )


def cut_up(source: Path, target: Path, triangles: int) -> int:
    """Writes the scene with every triangle cut into the same number of similar ones."""
    parts = meshes(source)
    cuts = math.ceil(math.sqrt(triangles / sum(len(mesh.faces) for mesh in parts.values())))
    upright = [[(i, j), (i + 1, j), (i, j + 1)] for i in range(cuts) for j in range(cuts - i)]
    inverted = [
        [(i + 1, j), (i + 1, j + 1), (i, j + 1)] for i in range(cuts) for j in range(cuts - i - 1)
    ]
    steps = np.array(upright + inverted).reshape(-1, 2)
    weights = np.column_stack([cuts - steps.sum(axis=1), steps]) / cuts
    scene = trimesh.Scene()
    for name, mesh in parts.items():
        vertices = (weights @ mesh.triangles).reshape(-1, 3)
        visual = trimesh.visual.TextureVisuals(
            material=trimesh.visual.material.PBRMaterial(name=name)
        )
        faces = np.arange(len(vertices)).reshape(-1, 3)
        scene.add_geometry(trimesh.Trimesh(vertices, faces, visual=visual, process=False))
    scene.export(target)
    return sum(len(mesh.faces) for mesh in scene.geometry.values())


def main(binary: str, folder: Path) -> None:
    shutil.copytree(WORKLOADS, folder, dirs_exist_ok=True)
    shutil.copytree(Path(rt.scene.munich).parent, folder / "munich")
    compare_floor_map(binary, folder)
    peer_rates = {}
    for name in SIONNA_SETTINGS:
        ours = run_hallray(binary, folder / f"{name}.json")
        paths, seconds = run_sionna(name, folder)
        peer_rates[name] = paths / seconds
        print(
            f"{name}: hallray {ours['paths']} paths in {ours['solve']:.3f} s "
            f"(process {ours['process']:.3f} s, complete: {ours['complete']}); "
            f"Sionna {paths} in {seconds:.2f} s; {seconds / ours['solve']:.1f} times faster"
        )

    ours = run_hallray(binary, folder / "corridor-map.json")
    rate = ours["paths"] / ours["solve"]
    print(
        f"corridor-map: hallray {ours['paths']} paths in {ours['solve']:.3f} s "
        f"(process {ours['process']:.3f} s), {rate / 1e6:.1f} M/s; "
        f"{rate / peer_rates['corridor-10k']:.0f} times Sionna's rate on corridor-10k"
    )

    triangles = cut_up(folder / "office.glb", folder / "fine.glb", 1_000_000)
    whole, fine = (
        run_hallray(
            binary, folder / "office.json", "--max-reflections", "3", "--set", f"scene={scene}"
        )
        for scene in ("office.glb", "fine.glb")
    )
    print(
        f"office at order 3: {whole['paths']} paths; cut into {triangles} triangles, "
        f"{fine['paths']} paths in a process of {fine['process']:.2f} s"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
