//! A built-in example as files.

use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::export::folder::OutputFolder;
use crate::export::gltf::mesh_to_glb;
use crate::export::inputs::SCENARIO;
use crate::scenario::TextOr;
use crate::scenario::examples::Example;

impl Example {
    /// Writes `scenario.json` and its glTF scene into a folder, and returns the scenario's path.
    ///
    /// # Errors
    /// The folder cannot be written to, or holds a different file of either name and `force` is
    /// not set. Nothing is written then.
    pub fn write(&self, folder: &Path, force: bool) -> Result<PathBuf> {
        let mut out = OutputFolder::open(folder)?;
        out.write_protected(SCENARIO, self.file_text, force)?;
        let scenario = self.scenario();
        if let TextOr::Object(_) = &scenario.spec().scene {
            out.write_protected(self.scene.file, mesh_to_glb(&scenario.mesh()?), force)?;
        }
        out.commit(&[])?;
        Ok(folder.join(SCENARIO))
    }
}
