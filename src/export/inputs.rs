//! A run's inputs in its output folder: saving them, and never writing over them.

use super::folder::OutputFolder;
use super::gltf::mesh_to_glb;
use super::json::json_text;
use crate::error::{Error, Result};
use crate::scenario::{Scenario, TextOr};

pub(crate) const SCENARIO: &str = "scenario.json";

/// Stages `scenario.json`, and `scene.glb` for a generated scene.
pub(crate) fn save(folder: &mut OutputFolder, scenario: &Scenario, force: bool) -> Result<()> {
    // Relative paths would not hold from the new folder.
    let names_files = scenario.spec().clone().paths_mut().next().is_some();
    let json = if names_files { &scenario.resolved() } else { scenario.json() };
    // Release 1 wrote the same scenario without `uncertainty`, which no run reads. That stays.
    let mut released = json.clone();
    released.as_object_mut().map(|keys| keys.shift_remove("uncertainty"));
    let is_stored = |text: &String| {
        std::fs::read(folder.path(SCENARIO)).is_ok_and(|stored| stored == text.as_bytes())
    };
    let text = Some(json_text(&released)).filter(|text| !force && is_stored(text));
    folder.write_protected(SCENARIO, text.unwrap_or_else(|| json_text(json)), force)?;
    match &scenario.spec().scene {
        TextOr::Object(_) => {
            folder.write_protected("scene.glb", mesh_to_glb(&scenario.mesh()?), force)
        }
        TextOr::Text(_) => Ok(()),
    }
}

/// Fails if the scenario reads a file that has the place of one of `results`.
pub(crate) fn protect(folder: &OutputFolder, scenario: &Scenario, results: &[&str]) -> Result<()> {
    let taken: Vec<_> =
        results.iter().filter_map(|name| folder.path(name).canonicalize().ok()).collect();
    for path in scenario.spec().clone().paths_mut().map(|named| scenario.path(named)) {
        if path.canonicalize().is_ok_and(|path| taken.contains(&path)) {
            return Err(Error::input(
                "the scenario reads this file, and a result would replace it",
            )
            .in_file(&path)
            .remedy("Rename it, or choose another folder with --out."));
        }
    }
    Ok(())
}
