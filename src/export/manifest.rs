//! The `files` key of a command's JSON, which tells the next run what is its to remove.

use std::fs::File;
use std::io::BufReader;

use super::folder::OutputFolder;
use crate::error::Result;

#[derive(serde::Deserialize)]
struct Manifest {
    files: Vec<String>,
}

/// The names of the files staged so far, and of the JSON file that is to list them.
pub(crate) fn files(folder: &OutputFolder, manifest: &str) -> Vec<String> {
    let mut files: Vec<_> = folder.names().chain([manifest.to_owned()]).collect();
    files.sort();
    files
}

/// Commits, removing each plot, report and `optional` file that the earlier `manifest` lists and
/// this run did not write. A file that no run claimed is the user's, whatever its name.
pub(crate) fn commit(folder: OutputFolder, manifest: &str, optional: &[&str]) -> Result<()> {
    let earlier = File::open(folder.path(manifest))
        .ok()
        .and_then(|file| serde_json::from_reader::<_, Manifest>(BufReader::new(file)).ok())
        .map_or_else(Vec::new, |manifest| manifest.files);
    let is_plot = |name: &str| {
        let plain = |stem: &str| stem.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'-');
        name.strip_suffix(".svg").is_some_and(plain)
    };
    let ours = |name: &&str| optional.contains(name) || *name == "report.html" || is_plot(name);
    folder.commit(&earlier.iter().map(String::as_str).filter(ours).collect::<Vec<_>>())
}
