//! The scenarios that `bench` times unless it is given one.

use std::io::Write;
use std::path::PathBuf;

use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::scenario::Scenario;

const FLOOR_MAP: &str = include_str!("../../benches/workloads/floor-map.json");
const OFFICE: &[u8] = include_bytes!("../../benches/workloads/office.glb");

/// The scene of `floor-map`, in a file for as long as this lives.
pub(super) struct Office(PathBuf);

impl Office {
    pub(super) fn write() -> Result<Self> {
        let now = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        let path = std::env::temp_dir().join(format!("hallray-{}-{now}.glb", std::process::id()));
        let mut file = std::fs::File::create_new(&path).map_err(|e| Error::output(&path, e))?;
        let office = Self(path);
        file.write_all(OFFICE).map_err(|error| Error::output(&office.0, error))?;
        Ok(office)
    }
}

impl Drop for Office {
    fn drop(&mut self) {
        // A leftover of 12 kB is not worth an error.
        let _ = std::fs::remove_file(&self.0);
    }
}

pub(super) fn built_in(office: &Office) -> Result<Vec<(&'static str, Scenario)>> {
    let mut floor_map: Value = serde_json::from_str(FLOOR_MAP).expect("the workload is JSON");
    floor_map["scene"] = office.0.to_string_lossy().into();
    let straight = json!({"length_m": 40, "width_m": 2.4, "height_m": 2.8});
    let junction = json!({
        "length_m": 15, "width_m": 2.4, "height_m": 2.8,
        "junctions": [{"turn": "left", "length_m": 10, "opposite_m": 10}]
    });
    let walk = json!({"from_m": [2, 0.3, 1.1], "to_m": [39, 0.3, 1.1], "count": 10_000});
    let map = json!({"from_m": [1, -1.1, 1.1], "to_m": [21, 1.1, 1.1], "step_m": 0.02});
    let arms = json!({"from_m": [14, -8, 1.1], "to_m": [16, 8, 1.1], "step_m": 0.025});
    Ok(vec![
        ("walk", scenario(&straight, json!({"line": walk}))?),
        ("map", scenario(&straight, json!({"grid": map}))?),
        ("junction", scenario(&junction, json!({"grid": arms}))?),
        ("floor-map", Scenario::from_json(floor_map, "")?),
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
