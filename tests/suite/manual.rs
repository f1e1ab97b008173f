//! Runs the commands that the docs show, and checks their links.

use std::path::{Path, PathBuf};

use crate::shapes::{SceneFile, cuboid};
use crate::support::hallray;

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = root.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([root.join("README.md")])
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
fn every_link_leads_to_a_file() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(page.parent().unwrap().join(target).exists(), "{}: {target}", page.display());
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
