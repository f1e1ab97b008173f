//! What users stored and wrote with release 1, commit `bfbac83`, still works.
//!
//! `tests/releases/1/commands.txt` lists what that commit ran to write the folders beside it.

use std::path::{Path, PathBuf};

use serde_json::Value;
use tempfile::TempDir;

use crate::support::hallray;

#[path = "../releases/1/program.rs"]
mod program;

/// Keys that tell of the machine or the wording, and not of the result.
const INCIDENTAL: [&str; 7] =
    ["version", "backend", "timings_s", "warnings", "candidates", "runs", "verdict"];

/// Which points `calibrate` holds out. The release took neighbours of fitted ones, which flattered the fit.
const HOLD_OUT: [&str; 2] = ["held_out", "training"];

/// The stored scan is of an isotropic antenna, so rounding picks among its equal azimuths.
const TIED: &str = "best_azimuth_deg";

fn stored() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/releases/1")
}

/// Every file below a folder, by its path from there.
fn files(folder: &Path) -> Vec<PathBuf> {
    let below = |entry: std::fs::DirEntry| match entry.path().is_dir() {
        true => files(&entry.path())
            .iter()
            .map(|file| Path::new(&entry.file_name()).join(file))
            .collect(),
        false => vec![entry.file_name().into()],
    };
    folder.read_dir().unwrap().flat_map(|entry| below(entry.unwrap())).collect()
}

fn working_copy() -> TempDir {
    let copy = tempfile::tempdir().unwrap();
    for file in files(&stored()) {
        std::fs::create_dir_all(copy.path().join(&file).parent().unwrap()).unwrap();
        std::fs::copy(stored().join(&file), copy.path().join(&file)).unwrap();
    }
    copy
}

fn run_in(folder: &TempDir, line: &str) -> String {
    let output = hallray().current_dir(folder).args(line.split(' ')).output().unwrap();
    assert!(output.status.success(), "{line}\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Within what another processor's f32 arithmetic changes.
fn is_near(old: f64, new: f64) -> bool {
    (old - new).abs() <= 0.01 + 1e-3 * old.abs()
}

/// Columns may have been added at the end.
fn assert_same_table(old: &Path, new: &Path) {
    let [before, after] = [old, new].map(|file| std::fs::read_to_string(file).unwrap());
    assert_eq!(before.lines().count(), after.lines().count(), "{}", old.display());
    let titles = before.lines().next().unwrap().split(',').chain(std::iter::repeat(""));
    for (before, after) in before.lines().zip(after.lines()) {
        let cells = titles.clone().zip(before.split(',').zip(after.split(',')));
        let same = cells.filter(|(title, (old, new))| {
            let numbers = old.parse().ok().zip(new.parse().ok());
            let is_free = HOLD_OUT.contains(title) || *title == TIED;
            old == new || is_free || numbers.is_some_and(|(a, b)| is_near(a, b))
        });
        assert_eq!(same.count(), before.split(',').count(), "{}\n{before}\n{after}", old.display());
    }
}

/// Keys may have been added anywhere.
fn assert_kept(old: &Value, new: &Value, place: &str) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (key, value) in old {
                let kept = new.get(key).unwrap_or_else(|| panic!("{place}.{key} is gone"));
                if !INCIDENTAL.iter().chain(&HOLD_OUT).any(|free| free == key) {
                    assert_kept(value, kept, &format!("{place}.{key}"));
                }
            }
        }
        (Value::Array(old), Value::Array(new)) if place.ends_with(".files") => {
            assert!(old.iter().all(|file| new.contains(file)), "{place}");
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            old.iter().zip(new).for_each(|(old, new)| assert_kept(old, new, place));
        }
        (Value::Number(a), Value::Number(b)) => {
            assert!(is_near(a.as_f64().unwrap(), b.as_f64().unwrap()), "{place}: {a}, now {b}");
        }
        (Value::String(path), Value::String(now)) if path.starts_with("/stored/") => {
            assert_eq!(Path::new(path).file_name(), Path::new(now).file_name());
        }
        _ => assert_eq!(old, new, "{place}"),
    }
}

#[test]
fn its_commands_replace_their_stored_results_with_the_same_numbers() {
    let (copy, commands) = (working_copy(), std::fs::read_to_string(stored().join("commands.txt")));
    // Without its journal, the sweep has to be run again.
    std::fs::remove_dir_all(copy.path().join("sweep/progress")).unwrap();
    // Last first, so that each reads what the release wrote.
    commands.unwrap().lines().rev().for_each(|line| drop(run_in(&copy, line)));
    for file in files(&stored()) {
        let (old, new) = (stored().join(&file), copy.path().join(&file));
        let json = |file: &Path| serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
        match file.extension().and_then(|extension| extension.to_str()) {
            Some("csv") => assert_same_table(&old, &new),
            Some("json") => assert_kept(&json(&old), &json(&new), &file.to_string_lossy()),
            _ => assert!(new.exists(), "{}", file.display()),
        }
    }
}

#[test]
fn its_unfinished_sweep_goes_on_where_it_stopped() {
    let copy = working_copy();
    let line =
        "sweep hall/scenario.json --vary scene.corridor.width_m=2,2.5,3,3.5 --out unfinished";
    assert!(run_in(&copy, line).contains("2 done earlier"));
    assert_same_table(&stored().join("sweep/sweep.csv"), &copy.path().join("unfinished/sweep.csv"));
}

#[test]
fn the_scenario_in_its_summary_reproduces_the_run() {
    let copy = working_copy();
    let summary = std::fs::read_to_string(stored().join("office/summary.json")).unwrap();
    let summary: Value = serde_json::from_str(&summary.replace("/stored/", "")).unwrap();
    std::fs::write(copy.path().join("again.json"), summary["scenario"].to_string()).unwrap();
    run_in(&copy, "run again.json --no-report --out again");
    assert_same_table(
        &stored().join("office/receivers.csv"),
        &copy.path().join("again/receivers.csv"),
    );
}

#[test]
fn a_program_against_its_library_runs() {
    program::main(&stored(), tempfile::tempdir().unwrap().path()).unwrap();
}
