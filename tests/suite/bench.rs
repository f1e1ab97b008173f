//! `hallray bench` reports what it ran. How fast that was is no business of a test.

use serde_json::Value;

use crate::support::{corridor, hallray, run};

fn bench(flags: &[&str]) -> std::process::Output {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scenario.json");
    std::fs::write(&path, corridor().to_string()).unwrap();
    hallray().arg("bench").arg(path).args(flags).output().unwrap()
}

#[test]
fn every_processor_does_the_same_work() {
    let out = tempfile::tempdir().unwrap();
    let output = bench(&[
        "--json",
        "--threads",
        "3",
        "--repeats",
        "1",
        "--out",
        out.path().to_str().unwrap(),
    ]);
    let read = |name: &str| std::fs::read_to_string(out.path().join(name)).unwrap();
    assert!(read("bench.svg").contains("3 threads") && read("bench.json").contains("cpu_s"));
    let benchmark: Value = serde_json::from_slice(&output.stdout).unwrap();
    let runs = benchmark["runs"].as_array().unwrap();
    let adapters = hallray::devices();
    assert_eq!(runs.len(), 2 + adapters.len(), "{benchmark}");
    assert_eq!([&runs[0]["backend"]["threads"], &runs[1]["backend"]["threads"]], [1, 3]);
    assert_eq!(runs[1]["disagreement"], 0.0);
    for (run, adapter) in runs[2..].iter().zip(&adapters) {
        assert_eq!(run["backend"]["device"], adapter.to_string());
        assert_eq!(run["software"], adapter.software);
        assert_eq!(run["device"]["filled_slots"], run["paths"]);
        assert!(run["ceiling"].as_f64().unwrap() > 0.0);
    }
    let paths = run(&corridor()).summary.paths;
    assert!(runs.iter().all(|run| run["paths"] == paths));
    assert!(benchmark["largest_disagreement"].as_f64().unwrap() < 1e-3);
}

#[test]
fn the_built_in_workloads_run() {
    let output = hallray()
        .args(["bench", "--backend", "cpu", "--threads", "1", "--repeats", "1"])
        .output()
        .unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    // A rectangular duct has 2N(N + 1) + 1 images up to order N.
    assert!(text.contains("walk: 850000 paths") && text.contains("junction: "), "{text}");
}

#[test]
fn an_unknown_adapter_or_no_repeats_is_an_error() {
    assert_eq!(bench(&["--adapter", "no such card"]).status.code(), Some(1));
    assert_eq!(bench(&["--repeats", "0"]).status.code(), Some(2));
}
