//! Runs the commands that the docs show, and checks their links.

use std::path::{Path, PathBuf};

use crate::shapes::{SceneFile, cuboid};
use crate::support::hallray;

/// The README, and everything in `docs` and its folders, pictures included.
fn files() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (mut files, mut folders) = (vec![root.join("README.md")], vec![root.join("docs")]);
    while let Some(folder) = folders.pop() {
        for entry in folder.read_dir().unwrap() {
            let path = entry.unwrap().path();
            if path.is_dir() {
                folders.push(path);
            } else {
                files.push(path);
            }
        }
    }
    files.sort();
    files
}

fn pages() -> Vec<PathBuf> {
    let mut pages = files();
    pages.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages
}

/// A page without its fenced blocks, in which `#` starts no heading and `](` no link.
fn prose(page: &Path) -> String {
    std::fs::read_to_string(page).unwrap().split("```").step_by(2).collect()
}

/// A link within the repository.
struct Link {
    file: PathBuf,
    anchor: Option<String>,
}

fn links(page: &Path) -> Vec<Link> {
    let text = prose(page);
    let targets = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
    targets
        .filter(|target| !target.contains("://"))
        .map(|target| {
            let (name, anchor) = match target.split_once('#') {
                Some((name, anchor)) => (name, Some(anchor.to_owned())),
                None => (target, None),
            };
            let file = if name.is_empty() { page.to_owned() } else { page.with_file_name(name) };
            Link { file, anchor }
        })
        .collect()
}

/// The anchors that GitHub gives a page's headings.
fn anchors(page: &Path) -> Vec<String> {
    let text = prose(page);
    let headings = text.lines().filter(|line| line.starts_with('#'));
    headings
        .map(|heading| {
            let title = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
            title.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').collect()
        })
        .collect()
}

/// The words of a line, as a shell splits them.
fn words(line: &str) -> Vec<String> {
    let (mut words, mut quote) = (vec![String::new()], None);
    for c in line.chars() {
        match (c, quote) {
            ('\'' | '"', None) => quote = Some(c),
            (_, Some(open)) if c == open => quote = None,
            ('#' | '>' | '|', None) if words[words.len() - 1].is_empty() => break,
            (' ', None) => words.push(String::new()),
            _ => words.last_mut().unwrap().push(c),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

/// Each page's `sh` blocks run in order, in a folder of its own.
#[test]
fn the_commands_of_every_page_succeed() {
    let mut ran = 0;
    for page in pages() {
        let folder = tempfile::tempdir().unwrap();
        let text =
            std::fs::read_to_string(&page).unwrap().replace("\r\n", "\n").replace("\\\n", " ");
        lay_out_files(folder.path(), &text);
        let lines = text
            .split("```sh\n")
            .skip(1)
            .flat_map(|block| block.split("```").next().unwrap().lines());
        for arguments in lines.filter_map(|line| {
            line.strip_prefix("hallray ").or(line.strip_prefix("cargo run --release -- "))
        }) {
            let output = hallray().current_dir(&folder).args(words(arguments)).output().unwrap();
            assert!(
                output.status.success(),
                "{}: hallray {arguments}\n{}",
                page.display(),
                String::from_utf8_lossy(&output.stderr)
            );
            ran += 1;
        }
    }
    assert!(ran >= 10);
}

#[test]
fn every_link_leads_to_a_file_and_its_heading() {
    for page in pages() {
        for Link { file, anchor } in links(&page) {
            let (from, to) = (page.display(), file.display());
            assert!(file.exists(), "{from}: there is no {to}");
            if let Some(anchor) = anchor {
                assert!(anchors(&file).contains(&anchor), "{from}: {to} has no #{anchor}");
            }
        }
    }
}

#[test]
fn every_page_and_picture_is_linked_to() {
    let linked: Vec<PathBuf> = (pages().iter())
        .flat_map(|page| links(page))
        .filter_map(|link| link.file.canonicalize().ok())
        .collect();
    for file in files() {
        if file.extension().is_some_and(|extension| extension == "md" || extension == "svg") {
            let is_linked = linked.contains(&file.canonicalize().unwrap());
            assert!(is_linked || file.ends_with("README.md"), "no link to {}", file.display());
        }
    }
}

/// What the reader of a guide has typed and drawn.
fn lay_out_files(folder: &Path, text: &str) {
    for rest in text.split(" as `").skip(1) {
        let name = rest.split('`').next().unwrap();
        if let Some(block) = rest.split("```json").nth(1).filter(|_| name.ends_with(".json")) {
            std::fs::write(folder.join(name), block.split("```").next().unwrap()).unwrap();
        }
    }
    let walls = [
        cuboid("Concrete", [0.0, -3.0, -0.25], [21.0, 3.0, 0.0]),
        cuboid("Wall", [10.125, -3.0, 0.0], [10.25, 3.0, 3.0]),
    ];
    std::fs::write(folder.join("office.glb"), SceneFile::of(&walls.concat()).glb()).unwrap();
}
