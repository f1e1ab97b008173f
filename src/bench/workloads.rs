//! The scenarios that `bench` times unless it is given one.

use std::io::Write;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::building::furnished_floor;
use crate::error::{Error, Result};
use crate::export::gltf::mesh_to_glb;
use crate::scenario::Scenario;

const FLOOR_MAP: &str = include_str!("../../benches/workloads/floor-map.json");
const OFFICE: &[u8] = include_bytes!("../../benches/workloads/office.glb");

/// A scene, in a file for as long as this lives.
pub(super) struct SceneFile(PathBuf);

impl SceneFile {
    fn write(name: &str, glb: &[u8]) -> Result<Self> {
        let now = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        let name = format!("hallray-{name}-{}-{now}.glb", std::process::id());
        let path = std::env::temp_dir().join(name);
        let mut file = std::fs::File::create_new(&path).map_err(|e| Error::output(&path, e))?;
        let scene = Self(path);
        file.write_all(glb).map_err(|error| Error::output(&scene.0, error))?;
        Ok(scene)
    }
}

impl Drop for SceneFile {
    fn drop(&mut self) {
        // A small leftover is not worth an error.
        let _ = std::fs::remove_file(&self.0);
    }
}

/// Their scenes are added to `files`.
pub(super) fn built_in(files: &mut Vec<SceneFile>) -> Result<Vec<(&'static str, Scenario)>> {
    let (building, desks) = furnished_floor();
    let mut named = |name: &str, glb: &[u8]| -> Result<Value> {
        files.push(SceneFile::write(name, glb)?);
        Ok(files[files.len() - 1].0.to_string_lossy().into())
    };
    let mut floor_map: Value = serde_json::from_str(FLOOR_MAP).expect("the workload is JSON");
    floor_map["scene"] = named("office", OFFICE)?;
    let slab = |itu: &str| json!({"itu": itu, "thickness_m": "geometry", "scattering": 0.2});
    let clutter = json!({
        "scene": named("clutter", &mesh_to_glb(&building))?,
        "materials": {"slab": {"itu": "concrete", "scattering": 0.2}, "wall": slab("plasterboard"), "wood": slab("wood"), "metal": {"itu": "metal"}},
        "frequencies_ghz": [2.44],
        "tracing": {"max_reflections": 3, "max_transmissions": 3, "accuracy_db": 1},
        "transmitters": [{"position_m": [12.3, 0.2, 2.4]}],
        "receivers": [{"points_m": desks}]
    });
    let straight = json!({"length_m": 40, "width_m": 2.4, "height_m": 2.8});
    let junction = json!({
        "length_m": 15, "width_m": 2.4, "height_m": 2.8,
        "junctions": [{"turn": "left", "length_m": 10, "opposite_m": 10}]
    });
    let walk = json!({"from_m": [2, 0.3, 1.1], "to_m": [39, 0.3, 1.1], "count": 10_000});
    let map = json!({"from_m": [1, -1.1, 1.1], "to_m": [21, 1.1, 1.1], "step_m": 0.02});
    let arms = json!({"from_m": [14, -8, 1.1], "to_m": [16, 8, 1.1], "step_m": 0.025});
    let mut wideband = scenario(&straight, json!({"line": walk}))?;
    wideband.set("bandwidth_mhz", 400)?;
    let mut walls = floor_map.clone();
    walls["tracing"] = json!({"max_reflections": 2, "max_transmissions": 2});
    walls["receivers"][0]["grid"]["step_m"] = 0.1.into();
    for material in walls["materials"].as_object_mut().into_iter().flat_map(|all| all.values_mut())
    {
        material["scattering"] = 0.into();
    }
    Ok(vec![
        ("walk", scenario(&straight, json!({"line": walk}))?),
        ("map", scenario(&straight, json!({"grid": map}))?),
        ("junction", scenario(&junction, json!({"grid": arms}))?),
        ("wideband", wideband),
        ("walls", Scenario::from_json(walls, "")?),
        ("floor-map", Scenario::from_json(floor_map, "")?),
        ("clutter", Scenario::from_json(clutter, "")?),
    ])
}

fn scenario(corridor: &Value, receivers: Value) -> Result<Scenario> {
    let json = json!({
        "scene": {"corridor": corridor},
        "materials": {"floor": {"itu": "concrete"}, "*": {"itu": "plasterboard"}},
        "frequencies_ghz": [28],
        "tracing": {"max_reflections": 6},
        "transmitters": [{"position_m": [0.5, 0.1, 1.5]}],
        "receivers": [receivers]
    });
    Scenario::from_json(json, "")
}
