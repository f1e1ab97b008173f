//! An output folder whose files change together, or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use crate::error::{Error, Result};

/// Files are staged under hidden names until [`commit`](Self::commit). Dropping the folder
/// instead leaves it as it was found.
#[derive(Debug, Default)]
pub(crate) struct OutputFolder {
    dir: PathBuf,
    staged: Vec<Staged>,
    /// Protected files that already held the right bytes.
    unchanged: Vec<PathBuf>,
    /// Outermost first.
    made_folders: Vec<PathBuf>,
}

#[derive(Debug)]
struct Staged {
    temporary: PathBuf,
    target: PathBuf,
}

/// Fails if results could not be written into a folder, which is left as it was found.
pub fn check_writable(folder: &Path) -> Result<()> {
    OutputFolder::open(folder).map(drop)
}

impl OutputFolder {
    /// Creates `dir` if need be, and proves that it can be written to.
    pub(crate) fn open(dir: &Path) -> Result<Self> {
        let mut folder = Self::default();
        folder.dir = dir.to_owned();
        folder.probe().map_err(|cause| {
            Error::output(dir, format!("cannot write to this folder: {cause}"))
                .remedy("Choose another folder with --out.")
        })?;
        Ok(folder)
    }

    /// Stages an empty file. Flush and close it before committing.
    pub(crate) fn create(&mut self, name: &str) -> Result<File> {
        let target = self.target(name)?;
        self.stage(&target).map_err(|cause| cannot_write(&target, &cause))
    }

    /// None where the system does not tell.
    pub(crate) fn free_bytes(&self) -> Option<u64> {
        fs4::available_space(&self.dir).ok()
    }

    /// Where a file will be.
    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.dir.join(name)
    }

    /// The files given so far.
    pub(crate) fn names(&self) -> impl Iterator<Item = String> {
        let targets = self.staged.iter().map(|file| &file.target).chain(&self.unchanged);
        targets.filter_map(|path| Some(path.strip_prefix(&self.dir).ok()?.display().to_string()))
    }

    /// Stages a whole file.
    pub(crate) fn write(&mut self, name: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.create(name)?
            .write_all(bytes.as_ref())
            .map_err(|cause| cannot_write(&self.dir.join(name), &cause))
    }

    /// Stages a file that the user may have edited, refusing to replace a different one.
    pub(crate) fn write_protected(
        &mut self,
        name: &str,
        bytes: impl AsRef<[u8]>,
        force: bool,
    ) -> Result<()> {
        let (target, bytes) = (self.target(name)?, bytes.as_ref());
        if let Ok(existing) = fs::metadata(&target) {
            if existing.len() == bytes.len() as u64 && fs::read(&target).is_ok_and(|b| b == bytes) {
                self.unchanged.push(target);
                return Ok(());
            }
            if !force {
                return Err(Error::input("a different file is already here")
                    .in_file(&target)
                    .remedy("Pass --force to replace it, or choose another folder with --out."));
            }
        }
        self.write(name, bytes)
    }

    /// Puts every staged file in place, and removes those of `outdated` that were not written.
    pub(crate) fn commit(mut self, outdated: &[&str]) -> Result<()> {
        let mut stale =
            outdated.iter().map(|name| self.target(name)).collect::<Result<Vec<_>>>()?;
        stale.retain(|path| {
            !self.unchanged.contains(path) && self.staged.iter().all(|file| file.target != *path)
        });
        let mut moves = Moves::default();
        if let Err(error) = self.swap(&stale, &mut moves) {
            moves.undo();
            return Err(error.remedy("Close any program that has the file open."));
        }
        self.staged.clear();
        self.made_folders.clear();
        for earlier in moves.set_aside {
            // The new results are whole; a hidden leftover is no reason to fail the run.
            let _ = fs::remove_file(earlier);
        }
        Ok(())
    }

    fn swap(&self, stale: &[PathBuf], moves: &mut Moves) -> Result<()> {
        for path in stale {
            moves.set_aside(path).map_err(|cause| {
                Error::output(path, format!("cannot remove this earlier result: {cause}"))
            })?;
        }
        for Staged { temporary, target } in &self.staged {
            moves
                .set_aside(target)
                .and_then(|()| moves.rename(temporary, target))
                .map_err(|cause| cannot_write(target, &cause))?;
        }
        Ok(())
    }

    fn target(&self, name: &str) -> Result<PathBuf> {
        let mut parts = Path::new(name).components();
        if name.is_empty() || !parts.all(|part| matches!(part, Component::Normal(_))) {
            let cause = format!("{name:?} is not a name inside this folder");
            return Err(Error::output(&self.dir, cause));
        }
        Ok(self.dir.join(name))
    }

    fn probe(&mut self) -> io::Result<()> {
        self.make_folder(&self.dir.clone())?;
        let (path, mut file) = create_hidden(&self.dir, 0)?;
        let written = file.write_all(b"\n");
        drop(file);
        fs::remove_file(path).and(written)
    }

    fn stage(&mut self, target: &Path) -> io::Result<File> {
        // Found now, this cannot stop a commit halfway.
        if target.is_dir() {
            return Err(io::Error::other("a folder has this name"));
        }
        let parent = target.parent().unwrap_or(Path::new(""));
        self.make_folder(parent)?;
        let (temporary, file) = create_hidden(parent, self.staged.len())?;
        let target = target.to_owned();
        self.staged.push(Staged { temporary, target });
        Ok(file)
    }

    fn make_folder(&mut self, dir: &Path) -> io::Result<()> {
        let is_missing = |path: &&Path| !path.as_os_str().is_empty() && !path.exists();
        let missing: Vec<_> = dir.ancestors().take_while(is_missing).map(Path::to_owned).collect();
        self.made_folders.extend(missing.into_iter().rev());
        fs::create_dir_all(dir)
    }
}

impl Drop for OutputFolder {
    fn drop(&mut self) {
        // Best effort: the failure that led here is the one worth reporting.
        for path in self.staged.iter().map(|file| &file.temporary) {
            let _ = fs::remove_file(path);
        }
        for dir in self.made_folders.iter().rev() {
            let _ = fs::remove_dir(dir);
        }
    }
}

/// The renames of a commit, kept so that one that fails halfway can be taken back.
#[derive(Default)]
struct Moves {
    done: Vec<(PathBuf, PathBuf)>,
    set_aside: Vec<PathBuf>,
}

impl Moves {
    fn rename(&mut self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(from, to)?;
        self.done.push((from.to_owned(), to.to_owned()));
        Ok(())
    }

    fn set_aside(&mut self, path: &Path) -> io::Result<()> {
        if path.is_file() {
            let name = format!(".hallray-{}-{}.old", std::process::id(), self.done.len());
            let hidden = path.with_file_name(name);
            self.rename(path, &hidden)?;
            self.set_aside.push(hidden);
        }
        Ok(())
    }

    fn undo(self) {
        for (from, to) in self.done.iter().rev() {
            let _ = fs::rename(to, from);
        }
    }
}

fn create_hidden(dir: &Path, mut number: usize) -> io::Result<(PathBuf, File)> {
    loop {
        let path = dir.join(format!(".hallray-{}-{number}.tmp", std::process::id()));
        match File::create_new(&path) {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => number += 1,
            file => return Ok((path, file?)),
        }
    }
}

pub(crate) fn cannot_write(path: &Path, cause: &io::Error) -> Error {
    Error::output(path, format!("cannot write: {cause}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::ErrorKind;

    fn names(dir: &Path) -> Vec<String> {
        let mut names: Vec<_> = fs::read_dir(dir)
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    #[test]
    fn a_commit_replaces_results_and_removes_only_outdated_ones() {
        let dir = tempfile::tempdir().unwrap();
        for name in ["a.csv", "notes.txt", "paths.csv"] {
            fs::write(dir.path().join(name), "old").unwrap();
        }
        let mut folder = OutputFolder::open(dir.path()).unwrap();
        folder.write("a.csv", "new").unwrap();
        folder.write("plots/b.svg", "b").unwrap();
        assert_eq!(fs::read(dir.path().join("a.csv")).unwrap(), b"old");
        folder.commit(&["a.csv", "paths.csv", "absent"]).unwrap();
        assert_eq!(names(dir.path()), ["a.csv", "notes.txt", "plots"]);
        assert_eq!(names(&dir.path().join("plots")), ["b.svg"]);
        assert_eq!(fs::read(dir.path().join("a.csv")).unwrap(), b"new");
        let permissions = |name| fs::metadata(dir.path().join(name)).unwrap().permissions();
        assert_eq!(permissions("a.csv"), permissions("notes.txt"));
    }

    #[test]
    fn dropping_leaves_things_as_they_were() {
        let dir = tempfile::tempdir().unwrap();
        fs::write(dir.path().join("a.csv"), "old").unwrap();
        for out in [dir.path().to_owned(), dir.path().join("new/deeper")] {
            let mut folder = OutputFolder::open(&out).unwrap();
            folder.write("a.csv", "new").unwrap();
            folder.write("plots/b.svg", "b").unwrap();
        }
        assert_eq!(names(dir.path()), ["a.csv"]);
        assert_eq!(fs::read(dir.path().join("a.csv")).unwrap(), b"old");
    }

    #[test]
    fn a_commit_that_fails_halfway_is_taken_back() {
        let dir = tempfile::tempdir().unwrap();
        let earlier = ["a.csv", "c.csv", "paths.csv"];
        for name in earlier {
            fs::write(dir.path().join(name), name).unwrap();
        }
        let mut folder = OutputFolder::open(dir.path()).unwrap();
        for name in ["a.csv", "b.csv", "c.csv"] {
            folder.write(name, "new").unwrap();
        }
        fs::remove_file(&folder.staged[2].temporary).unwrap();
        assert!(folder.commit(&["paths.csv"]).is_err());
        assert_eq!(names(dir.path()), earlier);
        for name in earlier {
            assert_eq!(fs::read_to_string(dir.path().join(name)).unwrap(), name);
        }
    }

    #[test]
    fn an_edited_file_needs_force() {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("s.json");
        fs::write(&path, "mine").unwrap();
        let mut folder = OutputFolder::open(dir.path()).unwrap();
        folder.write_protected("s.json", "mine", false).unwrap();
        let error = folder.write_protected("s.json", "ours", false).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        assert!(error.to_string().contains("--force"));
        folder.write_protected("s.json", "ours", true).unwrap();
        folder.commit(&[]).unwrap();
        assert_eq!(fs::read(path).unwrap(), b"ours");
    }

    #[test]
    fn unusable_places_are_refused_at_once() {
        let dir = tempfile::tempdir().unwrap();
        fs::write(dir.path().join("file"), "").unwrap();
        fs::create_dir_all(dir.path().join("out/taken")).unwrap();
        let error = OutputFolder::open(&dir.path().join("file/out")).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Output);
        let mut folder = OutputFolder::open(&dir.path().join("out")).unwrap();
        for name in ["taken", "../beside", ""] {
            assert!(folder.create(name).is_err(), "{name}");
        }
    }
}
