//! The cases under `tests/reference`. Their expected results come from independent float64
//! programs: the image lattice of a duct, an exhaustive image method, plain Monte Carlo transport,
//! and a moment method.

use std::collections::HashMap;
use std::path::Path;

use hallray::{Backend, Engine, Scenario};
use serde_json::Value;

use crate::agreement::{GPU, field, gpu_engine, rows};
use crate::support::engine;

fn check(engine: &Engine, case: &Path) {
    let read = |name: &str| std::fs::read_to_string(case.join(name)).unwrap();
    let limits: Value = serde_json::from_str(&read("case.json")).unwrap();
    let results = engine.run(&Scenario::load(case.join("scenario.json")).unwrap()).unwrap();
    let table = read("expected.csv");
    let mut lines = table.lines().map(|line| line.split(','));
    let header = lines.next().unwrap();
    assert_eq!(results.summary.rows, lines.clone().count() as u64);
    assert!(results.summary.complete);
    let codes = Vec::from_iter(results.summary.cautions.iter().map(|caution| caution.code));
    if let Some(code) = limits["or_caution"].as_str() {
        return assert!(codes.contains(&code), "{}: {codes:?}", case.display());
    }
    // Some cases stop at a low order on purpose, and some files are compressed.
    let deserved = ["truncated", "coarse-vertices"];
    assert!(codes.iter().all(|code| deserved.contains(code)), "{}: {codes:?}", case.display());

    for (row, cells) in rows(&results).zip(lines) {
        let expected: HashMap<_, f64> = header
            .clone()
            .zip(cells)
            .filter_map(|(name, cell)| Some((name, cell.parse().ok()?)))
            .collect();
        let place = format!("{}, receiver {}", case.display(), row.receiver);
        let is_dark = expected.get("paths") == Some(&0.0);
        if limits["count_paths"] == true || is_dark {
            assert_eq!(f64::from(row.paths), expected["paths"], "{place}");
        }
        if is_dark {
            assert_eq!(row.power_dbm, None, "{place}");
            continue;
        }
        if let Some(limit) = limits["field"].as_f64() {
            let amplitude = |column: &str| 10_f64.powf(expected[column] / 20.0);
            let wanted = num_complex::Complex64::from_polar(
                amplitude("power_coherent_dbm"),
                expected["phase_deg"].to_radians(),
            );
            let error = (field(row) - wanted).norm() / amplitude("power_incoherent_dbm");
            assert!(error <= limit, "{place}: {error}");
        }
        for (column, limit) in limits["columns"].as_object().unwrap() {
            let got = match column.as_str() {
                "power_dbm" => row.power_dbm,
                "power_incoherent_dbm" => row.power_incoherent_dbm,
                "power_mean_dbm" => row.power_mean_dbm,
                "power_scattered_dbm" => row.power_scattered_dbm,
                "mean_excess_delay_ns" => row.mean_excess_delay_ns,
                "rms_delay_spread_ns" => row.rms_delay_spread_ns,
                other => panic!("no such column: {other}"),
            };
            assert!(
                (got.unwrap() - expected[column.as_str()]).abs() <= limit.as_f64().unwrap(),
                "{place}: {column}"
            );
        }
    }
}

/// On a software adapter these take from ten seconds to over a minute each.
const LONG: [&str; 5] = ["junction", "junction-horns", "pillar-1028", "rooms", "rooms-sampled"];

fn check_all(engine: &Engine, long_too: bool) {
    let folders = |path: &Path| {
        path.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect::<Vec<_>>()
    };
    let cases: Vec<_> = folders(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/reference"))
        .iter()
        .flat_map(|kind| folders(kind))
        .collect();
    assert!(cases.len() >= 45);
    let is_long = |case: &Path| LONG.iter().any(|name| case.ends_with(format!("mean/{name}")));
    cases.iter().filter(|case| long_too || !is_long(case)).for_each(|case| check(engine, case));
}

#[test]
fn on_the_cpu() {
    check_all(&engine(Backend::Cpu), true);
}

#[test]
fn on_the_gpu() {
    GPU.iter().for_each(|gpu| check_all(gpu, false));
}

#[test]
#[ignore = "takes three minutes on a software adapter"]
fn on_the_gpu_with_the_long_cases() {
    GPU.iter().for_each(|gpu| check_all(gpu, true));
}

#[test]
fn on_opengl() {
    gpu_engine(Some("gl")).iter().for_each(|gpu| check_all(gpu, false));
}
