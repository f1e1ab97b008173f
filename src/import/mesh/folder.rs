//! The only way a scene reaches other files: within its own folder tree, and within one size budget.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result};
use crate::import::file;
use crate::limits;
use crate::lock::lock;
use crate::stamp::Stamp;

pub(super) struct Folder {
    root: PathBuf,
    /// With links followed.
    real_root: Option<PathBuf>,
    bytes_spent: AtomicU64,
    files_read: Mutex<BTreeSet<PathBuf>>,
    /// Also of files that were looked for in vain, which may yet appear.
    referenced: Mutex<Vec<Stamp>>,
}

impl Folder {
    pub(super) fn of(scene: &Path) -> Self {
        let root = scene.parent().unwrap_or(Path::new(""));
        Self {
            root: root.to_owned(),
            real_root: root.join(".").canonicalize().ok(),
            bytes_spent: AtomicU64::new(0),
            files_read: Mutex::default(),
            referenced: Mutex::default(),
        }
    }

    pub(super) fn into_files_read(self) -> BTreeSet<PathBuf> {
        self.files_read.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn referenced(&self) -> Vec<Stamp> {
        lock(&self.referenced).clone()
    }

    /// The file that a scene refers to as `name`.
    pub(super) fn resolve(&self, name: &str) -> Result<PathBuf> {
        let refuse = |cause: &str| {
            Error::input(format!("{name:?} {cause}")).remedy(
                "Keep the file in the scene's folder or below it, and refer to it by a relative path.",
            )
        };
        let outside = || refuse("is not inside the scene's folder");
        let relative = PathBuf::from(name.replace('\\', "/"));
        let descends = |part| matches!(part, Component::Normal(_) | Component::CurDir);
        // A colon marks a URL or a Windows drive.
        let has_scheme = name.split(['/', '\\']).next().is_some_and(|first| first.contains(':'));
        if has_scheme || !relative.components().all(descends) {
            return Err(outside());
        }
        let mut path = self.root.clone();
        path.extend(relative.components().filter(|part| *part != Component::CurDir));
        lock(&self.referenced).push(Stamp::of(&path));
        let real =
            path.canonicalize().map_err(|error| refuse(&format!("cannot be opened: {error}")))?;
        if !self.real_root.as_ref().is_some_and(|root| real.starts_with(root)) {
            return Err(outside());
        }
        if !path.is_file() {
            return Err(refuse("is not a file"));
        }
        Ok(path)
    }

    pub(super) fn read(&self, path: &Path) -> Result<Vec<u8>> {
        self.spend(path.metadata().map_or(0, |metadata| metadata.len()))?;
        lock(&self.files_read).insert(path.to_owned());
        file::read_bytes(path, limits::SCENE_BYTES)
    }

    /// Counts bytes that are about to be read or decompressed.
    pub(super) fn spend(&self, bytes: u64) -> Result<()> {
        let bytes = bytes.min(limits::SCENE_BYTES + 1);
        if self.bytes_spent.fetch_add(bytes, Ordering::Relaxed) + bytes > limits::SCENE_BYTES {
            let limit = limits::SCENE_BYTES >> 20;
            return Err(Error::input(format!("the scene's data exceeds the limit of {limit} MiB")));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn only_the_scenes_own_tree_is_reachable() {
        let top = tempfile::tempdir().unwrap();
        let (inside, outside) = (top.path().join("scene"), top.path().join("other.bin"));
        fs::create_dir_all(inside.join("meshes")).unwrap();
        fs::write(inside.join("meshes/a.bin"), "a").unwrap();
        fs::write(&outside, "b").unwrap();
        let folder = Folder::of(&inside.join("scene.gltf"));
        for name in ["meshes/a.bin", "./meshes/a.bin", "meshes\\a.bin"] {
            assert_eq!(folder.read(&folder.resolve(name).unwrap()).unwrap(), b"a");
        }
        let refused = |name: &str| {
            assert!(folder.resolve(name).unwrap_err().to_string().contains("not inside"), "{name}");
        };
        refused("../other.bin");
        refused("..\\other.bin");
        refused(outside.to_str().unwrap());
        refused(&format!("file://{}", outside.display()));
        #[cfg(unix)]
        {
            std::os::unix::fs::symlink(&outside, inside.join("link.bin")).unwrap();
            refused("link.bin");
        }
    }
}
