//! The user's JSON, checked and resolved. It knows nothing of tracing.

pub(crate) mod adjust;
pub(crate) mod antenna;
pub(crate) mod channel;
pub(crate) mod check;
pub(crate) mod examples;
mod files;
pub(crate) mod guess;
mod key_path;
pub(crate) mod material;
mod parse;
pub(crate) mod radiator;
pub(crate) mod receivers;
pub(crate) mod scene;
pub(crate) mod shapes;
pub(crate) mod spec;
pub(crate) mod uncertainty;

use std::path::{Path, PathBuf};

use serde_json::Value;

pub use self::files::Portable;
pub(crate) use self::shapes::TextOr;
use self::spec::Spec;
use crate::error::{Error, Result};
use crate::import::file;
use crate::limits;
use crate::mesh::Mesh;

/// What to simulate: a scene, its materials, frequencies and antennas.
///
/// It is the JSON described in `docs/reference/scenario.md`. Values are read and changed by key path, such
/// as `scene.corridor.width_m` or `transmitters.0.position_m.2`.
#[derive(Clone, Debug)]
pub struct Scenario {
    json: Value,
    spec: Spec,
    folder: PathBuf,
    file: Option<PathBuf>,
}

impl Scenario {
    /// Reads a scenario file. Paths in it are relative to the file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let text = file::read_text(path, limits::SCENARIO_BYTES)?.text;
        let (json, spec) = parse::text(&text).map_err(|error| error.in_file(path))?;
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        Ok(Self { json, spec, folder, file: Some(path.to_owned()) })
    }

    /// Takes a scenario whose paths are relative to `folder`.
    pub fn from_json(mut json: Value, folder: impl Into<PathBuf>) -> Result<Self> {
        let spec = parse::value(&mut json)?;
        Ok(Self { json, spec, folder: folder.into(), file: None })
    }

    /// The JSON Schema of a scenario.
    pub fn schema() -> Value {
        schemars::schema_for!(Spec).to_value()
    }

    /// The scenario as it was given, with any changes made since.
    pub fn json(&self) -> &Value {
        &self.json
    }

    /// The scenario with every default written out and every path absolute.
    pub fn resolved(&self) -> Value {
        let mut spec = self.spec.clone();
        for path in spec.paths_mut() {
            let joined = self.path(path);
            *path = std::path::absolute(&joined).unwrap_or(joined).to_string_lossy().into_owned();
        }
        spec.to_json()
    }

    /// The value at a key path, or its default.
    pub fn get(&self, key: &str) -> Result<Value> {
        key_path::get(&self.spec.to_json(), key).cloned()
    }

    /// Sets the value at a key path; `null` removes it. On an error nothing changes.
    pub fn set(&mut self, key: &str, value: impl Into<Value>) -> Result<()> {
        let mut json = self.json.clone();
        key_path::set(&mut json, &self.spec.to_json(), key, value.into())?;
        self.spec = parse::value(&mut json)?;
        self.json = json;
        Ok(())
    }

    pub(crate) fn spec(&self) -> &Spec {
        &self.spec
    }

    /// The file that its scene is read from, if there is one.
    pub(crate) fn scene_file(&self) -> Option<PathBuf> {
        self.spec.scene.file().map(|named| self.path(named))
    }

    /// Its scene, before `scene_adjust`.
    pub(crate) fn mesh(&self) -> Result<Mesh> {
        self.spec.scene.mesh(self.scene_file().as_deref())
    }

    /// Another scenario, whose paths are relative to the same folder.
    pub(crate) fn with_spec(&self, spec: Spec) -> Self {
        Self { json: spec.to_json(), spec, folder: self.folder.clone(), file: self.file.clone() }
    }

    /// Where a file that the scenario names is.
    pub(crate) fn path(&self, named: &str) -> PathBuf {
        let path = self.folder.join(named);
        // A scenario written on Windows.
        if named.contains('\\') && !path.exists() {
            self.folder.join(named.replace('\\', "/"))
        } else {
            path
        }
    }

    /// Names the scenario's file in an error in the input.
    pub(crate) fn blame(&self, error: Error) -> Error {
        match &self.file {
            Some(file) if error.kind() == crate::ErrorKind::Input => error.in_file(file),
            _ => error,
        }
    }
}
