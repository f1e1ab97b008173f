//! What `run` writes, and what it leaves alone.

mod channel;
mod coverage;
mod report;
mod tables;
mod view;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use hallray::{Backend, Engine, ErrorKind, Options, Outputs, Scenario};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{corridor, engine, hallray, scenario};

/// A scenario file and its output folder.
struct Run(TempDir);

impl Run {
    fn new(scenario: &Value, flags: &[&str]) -> Self {
        let run = Self(tempfile::tempdir().unwrap());
        fs::write(run.0.path().join("s.json"), scenario.to_string()).unwrap();
        run.command(flags).assert().success();
        run
    }

    fn command(&self, flags: &[&str]) -> assert_cmd::Command {
        let mut command = hallray();
        command.current_dir(&self.0).args(["run", "s.json", "--out", "out"]).args(flags);
        command
    }

    fn out(&self) -> std::path::PathBuf {
        self.0.path().join("out")
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.out().join(name)).unwrap()
    }

    fn summary(&self) -> Value {
        serde_json::from_str(&self.text("summary.json")).unwrap()
    }

    /// Of a table with no quoted cells.
    fn cells(&self, name: &str, column: &str) -> Vec<String> {
        let text = self.text(name);
        let mut lines = text.lines().map(|line| line.split(','));
        let index = lines.next().unwrap().position(|title| title == column).unwrap();
        lines.map(|mut cells| cells.nth(index).unwrap().to_owned()).collect()
    }

    fn numbers(&self, name: &str, column: &str) -> Vec<f64> {
        self.cells(name, column).iter().map(|cell| cell.parse().unwrap()).collect()
    }
}

/// Hidden files too.
fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let read = |path: std::path::PathBuf| {
        (path.file_name().unwrap().to_str().unwrap().to_owned(), fs::read(&path).unwrap())
    };
    fs::read_dir(folder).unwrap().map(|entry| read(entry.unwrap().path())).collect()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} ± {tolerance}");
}

/// The second receiver is outside the closed corridor, where nothing arrives.
fn one_silent_receiver() -> Value {
    let mut json = corridor();
    json["scene"]["corridor"]["closed"] = json!(true);
    json["receivers"] = json!([{"points_m": [[5, -1e-9, 1], [5, 4, 1], [9, 0.5, 1]]}]);
    json
}

#[test]
fn a_new_run_removes_its_own_earlier_files_and_no_others() {
    let run = Run::new(&corridor(), &["--paths", "--npz", "--scan"]);
    let listed: Vec<String> = serde_json::from_value(run.summary()["files"].clone()).unwrap();
    assert_eq!(listed, contents(&run.out()).into_keys().collect::<Vec<_>>());
    for name in ["mine.svg", "pdp.csv", "../beside.svg"] {
        fs::write(run.out().join(name), "mine").unwrap();
    }
    let edited = run.text("summary.json").replace("\"files\": [", "\"files\": [\"../beside.svg\",");
    fs::write(run.out().join("summary.json"), edited).unwrap();
    run.command(&["--no-report"]).assert().success();
    let left: Vec<_> = contents(&run.out()).into_keys().collect();
    assert_eq!(left, ["mine.svg", "pdp.csv", "receivers.csv", "summary.json"]);
    assert_eq!(run.text("../beside.svg"), "mine");
}

#[test]
fn a_cancelled_run_leaves_earlier_results_whole() {
    let run = Run::new(&corridor(), &["--paths"]);
    let before = contents(&run.out());
    for (stage, key, value) in [
        ("tracing", "frequencies_ghz", json!([10, 20])),
        ("sampling", "tracing.accuracy_db", json!(0.001)),
        ("channel", "analysis.channel.time_steps", json!(2000)),
    ] {
        let mut options = Options::default();
        let cancel = options.cancel.clone();
        options.progress = Some(Arc::new(move |progress| {
            if progress.stage == stage && progress.done > 0 {
                cancel.cancel();
            }
        }));
        let (mut scenario, mut outputs) = (scenario(corridor()), Outputs::default());
        scenario.set(key, value).unwrap();
        (outputs.npz, outputs.channel) = (true, stage == "channel");
        let stopped = Engine::new(options).unwrap().run_to_folder(&scenario, &run.out(), &outputs);
        assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Cancelled, "{stage}");
        assert!(contents(&run.out()) == before);
    }
}

/// A limit on the size of files stands in for a full disk: writes fail part-way.
#[cfg(unix)]
#[test]
fn a_failed_write_leaves_earlier_results_whole() {
    let run = Run::new(&corridor(), &[]);
    let before = contents(&run.out());
    for (blocks, flag, file) in [
        (1, "", "receivers.csv"),
        (32, "--paths", "rays.glb"),
        (32, "--channel", "channel.npz"),
        (32, "--accuracy 1 --pdp", "pdp.csv"),
    ] {
        let script =
            format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" run s.json --out out {flag}");
        let mut shell = std::process::Command::new("sh");
        shell.current_dir(&run.0).args(["-c", &script, env!("CARGO_BIN_EXE_hallray")]);
        let output = shell.output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(1), "{message}");
        assert!(message.contains(&format!("{file}: cannot write")), "{message}");
        assert!(contents(&run.out()) == before);
    }
}

#[test]
fn what_cannot_be_written_is_found_before_the_work_starts() {
    let mut options = Options::default();
    options.progress = Some(Arc::new(|_| panic!("the work has started")));
    let (engine, dir) = (Engine::new(options).unwrap(), tempfile::tempdir().unwrap());
    let refusal = |json: Value, out: &str, outputs: &Outputs| {
        let scenario = Scenario::from_json(json, dir.path()).unwrap();
        engine.run_to_folder(&scenario, &dir.path().join(out), outputs).unwrap_err().to_string()
    };
    fs::write(dir.path().join("scenario.json"), "mine").unwrap();
    fs::write(dir.path().join("receivers.csv"), "x,y,z\n5,0,1\n").unwrap();
    let before = contents(dir.path());

    let mut outputs = Outputs::default();
    assert!(refusal(corridor(), "scenario.json/out", &outputs).contains("cannot write to this"));
    let mut json = corridor();
    json["receivers"] = json!([{"file": "receivers.csv"}]);
    assert!(refusal(json.clone(), ".", &outputs).contains("a result would replace it"));
    outputs.save_inputs = true;
    assert!(refusal(corridor(), ".", &outputs).contains("--force"));
    outputs.response = true;
    assert!(refusal(corridor(), "new", &outputs).contains("no bandwidth"));
    outputs.scan = true;
    json["receivers"] =
        json!([{"line": {"from_m": [2, 0, 1], "to_m": [9, 0, 1], "count": 2000000}}]);
    assert!(refusal(json, "new", &outputs).contains("over the limit"));
    assert!(contents(dir.path()) == before);
}

#[test]
fn saved_inputs_reproduce_the_run() {
    let (dir, engine) = (tempfile::tempdir().unwrap(), engine(Backend::Cpu));
    let mut outputs = Outputs::default();
    (outputs.save_inputs, outputs.no_report) = (true, true);
    let first = engine.run_to_folder(&scenario(corridor()), dir.path(), &outputs).unwrap();
    let table = fs::read(dir.path().join("receivers.csv")).unwrap();
    let mut saved = Scenario::load(dir.path().join("scenario.json")).unwrap();
    engine.run_to_folder(&saved, dir.path(), &outputs).unwrap();
    assert!(fs::read(dir.path().join("receivers.csv")).unwrap() == table);

    saved.set("scene", "scene.glb").unwrap();
    outputs.save_inputs = false;
    assert_eq!(engine.run_to_folder(&saved, dir.path(), &outputs).unwrap().paths, first.paths);
    assert!(dir.path().join("scenario.json").exists() && dir.path().join("scene.glb").exists());
}

#[test]
fn the_text_summary_stays_short() {
    let mut json = corridor();
    json["frequencies_ghz"] = (10..30).collect();
    let text = crate::support::run(&json).summary.to_string();
    // An open corridor has 2N² + 2N + 1 paths of order N or less.
    assert!(text.starts_with("28,700 paths in 700 rows, complete\nBack end: CPU"), "{text}");
    assert!(text.contains("CI  n = ") && text.contains("FI  intercept_db = "), "{text}");
    assert!(text.lines().count() <= 21 && text.ends_with("and 14 more in summary.json"), "{text}");
}
