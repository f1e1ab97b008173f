import numpy as np
import pytest

import hallray

pytestmark = pytest.mark.filterwarnings("ignore::hallray.HallrayWarning")

CORNERS = [(0, 0), (6, 0), (6, 4), (0, 4)]
FACES = ["1 2 3 4", "8 7 6 5", "1 5 6 2", "2 6 7 3", "3 7 8 4", "4 8 5 1"]


def test_a_mesh_becomes_a_map_and_a_view(tmp_path):
    vertices = [f"v {x} {y} {z}" for z in (0, 2.5) for x, y in CORNERS]
    mesh = tmp_path / "room.obj"
    mesh.write_text("\n".join(["usemtl brick", *vertices, *(f"f {face}" for face in FACES)]))
    assert hallray.inspect(mesh)["triangles"] == 12
    with pytest.warns(hallray.HallrayWarning, match="is taken for"):
        scenario = hallray.start(mesh, tmp_path / "site", frequency_ghz=5.2)
    result = hallray.run(scenario, out=tmp_path / "site", view=True)
    assert hallray.inspect(scenario)["receivers"] == result.map("power_dbm").values.size
    assert "view.html" in result.summary["files"]


@pytest.mark.parametrize("to_folder", [False, True])
def test_maps_and_coverage_are_arrays_by_y_and_x(corridor, tmp_path, to_folder):
    places = np.array([[0.5, 0.21, 1.7], [15, 0, 2]])
    corridor |= {
        "tracing": {"model": "free-space"},
        "transmitters": [{"position_m": place} for place in places],
        "receivers": [{"grid": {"from_m": [2, 1, 1], "to_m": [12, -1, 1], "step_m": 1}}],
        "analysis": {"noise_dbm": -90},
    }
    result = hallray.run(corridor, out=tmp_path if to_folder else None)
    second = result.map("power_dbm", transmitter=1)
    assert second.x_m.tolist() == list(range(2, 13)) and second.y_m.tolist() == [1, 0, -1]
    x, y = np.meshgrid(second.x_m, second.y_m)
    squares = np.array([(x - at[0]) ** 2 + (y - at[1]) ** 2 + (1 - at[2]) ** 2 for at in places])
    friis = (0.299792458 / 28 / (4 * np.pi)) ** 2 / squares
    np.testing.assert_allclose(second.values, 10 * np.log10(friis[1]), atol=1e-3)
    sinr_db = 10 * np.log10(friis.max(axis=0) / (friis.min(axis=0) + 1e-9))
    np.testing.assert_allclose(result.coverage.map("sinr_db").values, sinr_db, atol=1e-3)
    assert (result.coverage.map("best_transmitter").values == friis.argmax(axis=0)).all()
    with pytest.raises(ValueError, match="no transmitter 2"):
        result.map("power_dbm", transmitter=2)
