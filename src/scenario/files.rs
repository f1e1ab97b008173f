//! The files that a scenario needs, and moving it away from them.

use std::path::{Component, Path, PathBuf};

use serde_json::Value;

use super::Scenario;
use crate::error::Result;
use crate::import;

/// A scenario that can be taken to another machine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Portable {
    /// Pass it to [`Scenario::from_json`] with the folder that holds the copies.
    pub json: Value,
    /// Each copy's name within that folder, with `/` between its parts, and the file to copy.
    pub files: Vec<(String, PathBuf)>,
}

impl Scenario {
    /// Every file that running the scenario reads: the scene with its buffers and meshes, antenna
    /// patterns and tables of receivers.
    pub fn files(&self) -> Result<Vec<PathBuf>> {
        Ok(self.portable()?.files.into_iter().map(|file| file.1).collect())
    }

    /// The scenario rewritten to use copies of its files.
    pub fn portable(&self) -> Result<Portable> {
        let (mut moved, mut files) = (self.clone(), Vec::<(String, PathBuf)>::new());
        for (index, (key, path)) in self.named_files().into_iter().enumerate() {
            let first = files.iter().position(|file| file.1 == path).unwrap_or(files.len());
            if first == files.len() {
                let needed =
                    if key == "scene" { import::mesh::files(&path)? } else { vec![path.clone()] };
                let folder = path.parent().unwrap_or(Path::new(""));
                files.extend(needed.into_iter().map(|file| {
                    let below = file.strip_prefix(folder).unwrap_or(&file);
                    (format!("{index}/{}", with_slashes(below.components())), file)
                }));
            }
            moved.set(&key, files[first].0.as_str())?;
        }
        Ok(Portable { json: moved.json, files })
    }

    /// The JSON for a scenario file in `folder`, which exists, naming the same files.
    pub(crate) fn json_in(&self, folder: &Path) -> Result<Value> {
        let real = |path: &Path| path.join(".").canonicalize().unwrap_or_else(|_| path.to_owned());
        let (mut moved, from) = (self.clone(), real(folder));
        for (key, path) in self.named_files() {
            let name = path.file_name().unwrap_or_default();
            let to = real(path.parent().unwrap_or(Path::new(""))).join(name);
            let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
            let up = from.components().skip(shared).map(|_| Component::ParentDir);
            let named = match shared {
                // On another drive.
                0 => to.to_string_lossy().into_owned(),
                _ => with_slashes(up.chain(to.components().skip(shared))),
            };
            moved.set(&key, named)?;
        }
        Ok(moved.json)
    }

    /// The key of each file that the scenario names, and where the file is.
    fn named_files(&self) -> Vec<(String, PathBuf)> {
        let (spec, json) = (self.spec(), self.spec().to_json());
        let senders =
            (0..spec.transmitters.len()).map(|n| format!("transmitters.{n}.antenna.path"));
        let groups = (0..spec.receivers.len())
            .flat_map(|n| ["file", "antenna.path"].map(|key| format!("receivers.{n}.{key}")));
        let scenes = ["scene", "scene.floor_plan.dxf"].map(str::to_owned);
        let keys = scenes.into_iter().chain(senders).chain(groups);
        keys.filter_map(|key| {
            let path = self.path(super::key_path::get(&json, &key).ok()?.as_str()?);
            Some((key, path))
        })
        .collect()
    }
}

fn with_slashes<'a>(parts: impl Iterator<Item = Component<'a>>) -> String {
    parts.map(|part| part.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/")
}
