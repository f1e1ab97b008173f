//! Tells whether a file has changed since it was read.

use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// A file as it was at one time, or the lack of one. Take it before reading, so that a change
/// during the reading shows too.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stamp {
    pub path: PathBuf,
    state: Option<(u64, Option<SystemTime>, [i64; 3])>,
}

impl Stamp {
    pub(crate) fn of(path: &Path) -> Self {
        let state = |file: Metadata| (file.len(), file.modified().ok(), status(&file));
        Self { path: path.to_owned(), state: path.metadata().ok().map(state) }
    }

    pub(crate) fn is_current(&self) -> bool {
        *self == Self::of(&self.path)
    }
}

/// Copying or unpacking can bring back a file's old length and date, but not these.
#[cfg(unix)]
fn status(file: &Metadata) -> [i64; 3] {
    use std::os::unix::fs::MetadataExt;
    [file.ino().cast_signed(), file.ctime(), file.ctime_nsec()]
}

#[cfg(not(unix))]
fn status(_: &Metadata) -> [i64; 3] {
    [0; 3]
}
