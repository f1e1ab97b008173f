//! Scene files in, a [`Mesh`] out.

mod builder;
mod folder;
mod gltf;
mod mitsuba;
mod obj;
mod ply;
mod polygons;
#[cfg(test)]
mod testing;

use std::path::{Path, PathBuf};

use self::folder::Folder;
use crate::error::{Error, Result};
use crate::mesh::Mesh;

/// Reads a `.glb`, `.gltf` or Sionna/Mitsuba `.xml` scene.
pub(crate) fn load(path: &Path) -> Result<Mesh> {
    read(path, &Folder::of(path))
}

/// Every file that loading the scene reads: `path`, then the others as paths below its folder.
pub(crate) fn files(path: &Path) -> Result<Vec<PathBuf>> {
    let folder = Folder::of(path);
    read(path, &folder)?;
    let others = folder.into_files_read().into_iter().filter(|file| file != path);
    Ok(std::iter::once(path.to_owned()).chain(others).collect())
}

fn read(path: &Path, folder: &Folder) -> Result<Mesh> {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    match extension.to_str() {
        Some("glb" | "gltf") => gltf::load(path, folder),
        Some("xml") => mitsuba::load(path, folder),
        _ => Err(Error::input("is not a .glb, .gltf or .xml scene")
            .remedy("Export the scene as glTF 2.0, for example from Blender.")),
    }
    .map_err(|error| error.in_file(path))
}
