//! A built-in example as files.

use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::export::folder::OutputFolder;
use crate::export::gltf::mesh_to_glb;
use crate::scenario::TextOr;
use crate::scenario::examples::Example;

const SCENARIO: &str = "scenario.json";

impl Example {
    /// Writes `scenario.json` and its glTF scene into a folder, and returns the scenario's path.
    ///
    /// # Errors
    /// The folder cannot be written to, or holds a different file of either name and `force` is
    /// not set. Nothing is written then.
    pub fn write(&self, folder: &Path, force: bool) -> Result<PathBuf> {
        let mut out = OutputFolder::open(folder)?;
        out.write_protected(SCENARIO, self.file_text, force)?;
        if let TextOr::Object(generator) = &self.scenario().spec().scene {
            out.write_protected(self.scene.file, mesh_to_glb(&generator.mesh()?), force)?;
        }
        out.commit(&[])?;
        Ok(folder.join(SCENARIO))
    }
}
