//! The finished variants of a sweep, a line each, so that a killed sweep can go on.
//!
//! Each shard appends to a file of its own and reads those of all. A line that was cut short does
//! not parse, and its variant is run again.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::analysis::sweep::VariantResult;
use crate::error::{Error, Result};
use crate::lock::lock;

pub(crate) struct Journal {
    folder: PathBuf,
    path: PathBuf,
    file: Mutex<File>,
    fingerprint: String,
}

impl Journal {
    /// Also returns what is finished. `force` discards the journals of a different sweep.
    pub(crate) fn open(
        out: &Path,
        name: &str,
        fingerprint: String,
        force: bool,
    ) -> Result<(Self, BTreeMap<usize, VariantResult>)> {
        let folder = out.join("progress");
        let path = folder.join(format!("{name}.jsonl"));
        let unwritable = |cause: io::Error| Error::output(&path, cause);
        fs::create_dir_all(&folder).map_err(unwritable)?;
        let finished = read(&folder, &fingerprint, force)?;
        let mut file =
            File::options().create(true).read(true).append(true).open(&path).map_err(unwritable)?;
        end_line(&mut file).map_err(unwritable)?;
        Ok((Self { folder, path, file: Mutex::new(file), fingerprint }, finished))
    }

    pub(crate) fn record(&self, result: &VariantResult) -> Result<()> {
        let line = format!("{}\n", serde_json::json!([self.fingerprint, result]));
        let mut file = lock(&self.file);
        file.write_all(line.as_bytes()).map_err(|cause| Error::output(&self.path, cause))
    }

    /// What all shards have finished by now. Others wait here until the lock is dropped.
    pub(crate) fn join(&self) -> Result<(File, BTreeMap<usize, VariantResult>)> {
        let path = self.folder.join("join.lock");
        let lock = File::options().create(true).append(true).open(&path);
        let lock = lock.map_err(|cause| Error::output(&path, cause))?;
        // Some network file systems have no locks; shards that end together then write alike.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            lock.lock().map_err(|cause| Error::output(&path, cause))?;
        }
        Ok((lock, read(&self.folder, &self.fingerprint, false)?))
    }
}

fn end_line(file: &mut File) -> io::Result<()> {
    let mut last = [b'\n'];
    if file.metadata()?.len() > 0 {
        file.seek(io::SeekFrom::End(-1))?;
        file.read_exact(&mut last)?;
    }
    if last == [b'\n'] { Ok(()) } else { file.write_all(b"\n") }
}

fn read(folder: &Path, fingerprint: &str, force: bool) -> Result<BTreeMap<usize, VariantResult>> {
    let mut finished = BTreeMap::new();
    for entry in fs::read_dir(folder).map_err(|cause| Error::output(folder, cause))? {
        let path = entry.map_err(|cause| Error::output(folder, cause))?.path();
        if path.extension().is_none_or(|extension| extension != "jsonl") {
            continue;
        }
        let bytes = fs::read(&path).map_err(|cause| Error::output(&path, cause))?;
        let lines: Vec<(String, VariantResult)> = (bytes.split(|&byte| byte == b'\n'))
            .filter_map(|line| serde_json::from_slice(line).ok())
            .collect();
        if lines.iter().all(|line| line.0 == fingerprint) {
            finished.extend(lines.into_iter().map(|(_, result)| (result.index(), result)));
        } else if force {
            fs::remove_file(&path).map_err(|cause| Error::output(&path, cause))?;
        } else {
            return Err(Error::input("this is the progress of a different sweep: the scenario, its files, the values or hallray's version differ")
                .in_file(&path)
                .remedy("Choose another folder with --out, or pass --force to start afresh."));
        }
    }
    Ok(finished)
}
