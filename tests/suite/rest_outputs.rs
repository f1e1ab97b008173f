//! What a run says about the sampled rest, and about the lack of it.

use std::path::Path;

use glam::dvec3;
use hallray::{Backend, ErrorKind, Results, Scenario};
use serde_json::{Value, json};

use crate::agreement::rows;
use crate::shapes::{SceneFile, panel};
use crate::support::{corridor, engine, hallray, run};

fn codes(results: &Results) -> Vec<&str> {
    results.summary.cautions.iter().map(|caution| caution.code).collect()
}

fn column(file: &Path, name: &str) -> Vec<f64> {
    let text = std::fs::read_to_string(file).unwrap();
    let mut lines = text.lines().map(|line| line.split(','));
    let place = lines.next().unwrap().position(|cell| cell == name).unwrap();
    lines.filter_map(|mut cells| cells.nth(place)?.parse().ok()).collect()
}

#[test]
fn without_sampling_the_mean_is_the_sum_of_the_exact_powers() {
    let results = run(&corridor());
    assert!(results.summary.sampling.is_none() && codes(&results).is_empty());
    for row in rows(&results) {
        assert_eq!(row.power_mean_dbm, row.power_incoherent_dbm);
        assert_eq!((row.sampled_share, row.power_mean_error_db), (Some(0.0), None));
    }
}

#[test]
fn too_few_reflections_raise_a_caution() {
    let mut json = corridor();
    json["tracing"]["max_reflections"] = 1.into();
    let results = run(&json);
    assert_eq!(codes(&results), ["truncated"]);
    let message = &results.summary.cautions[0].message;
    assert!(message.contains("accuracy_db") && results.summary.warnings.contains(message));
    json["tracing"]["accuracy_db"] = 1.into();
    assert!(codes(&run(&json)).is_empty());
}

#[test]
fn too_few_transmissions_raise_a_caution() {
    let wall = |x| panel("board", [x, -30.0, -30.0], [0.0, 60.0, 0.0], [0.0, 0.0, 60.0]);
    let walls = SceneFile::of(&[wall(2.0), wall(4.0)]);
    let behind = |transmissions: u32| {
        let tracing = json!({"max_transmissions": transmissions});
        run(&walls.scenario(dvec3(0.0, 0.0, 0.0), &[dvec3(6.0, 1.0, 0.0)], tracing))
    };
    assert!(behind(1).summary.cautions[0].message.contains("max_transmissions = 1"));
    assert!(codes(&behind(2)).is_empty());
}

#[test]
fn an_accuracy_out_of_reach_ends_and_says_how_far_it_got() {
    let mut json = corridor();
    json["tracing"] = json!({"max_reflections": 0, "accuracy_db": 0.001, "max_samples": 200_000});
    let summary = run(&json).summary;
    let rest = summary.sampling.unwrap();
    assert!(!rest.converged && rest.accuracy_db.unwrap() > 0.001);
    assert!((100_000..400_000).contains(&rest.rays), "{rest:?}");
    assert!(summary.warnings.iter().any(|warning| warning.contains("max_samples")));
}

#[test]
fn bad_values_are_refused_by_their_keys() {
    let bad: [(&str, Value); 7] = [
        ("materials.floor.scattering", json!(1.01)),
        ("materials.floor.scattering", json!(-0.1)),
        ("tracing.accuracy_db", json!(0)),
        ("tracing.accuracy_db", json!(-1)),
        ("tracing.averaging_m", json!(0)),
        ("tracing.max_samples", json!(0)),
        ("tracing.seed", json!(-1)),
    ];
    for (key, value) in bad {
        let outcome = Scenario::from_json(corridor(), "").and_then(|mut scenario| {
            scenario.set(key, value)?;
            engine(Backend::Cpu).run(&scenario)
        });
        let error = outcome.map(drop).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        assert!(error.to_string().contains(key), "{error}");
    }
}

#[test]
fn the_flags_reach_path_loss_profiles_scans_and_the_report() {
    let folder = tempfile::tempdir().unwrap();
    let flags = "corridor --length 12 --width 2.4 --height 2.8 --freq 28GHz --start 11 --step 0.5 \
        --max-reflections 1 --scattering 0.6 --local-mean --accuracy 0.3dB --pdp --scan \
        --set tracing.max_samples=200000 --backend cpu --out";
    let output = hallray().args(flags.split_whitespace()).arg(folder.path()).output().unwrap();
    assert!(String::from_utf8(output.stdout).unwrap().contains("Sampled rest: "));
    let file = |name: &str| folder.path().join(name);
    let [means, losses, powers, shares] =
        ["power_mean_dbm", "path_loss_db", "power_dbm", "sampled_share"]
            .map(|name| column(&file("receivers.csv"), name));
    assert!(means.iter().zip(&losses).all(|(mean, loss)| (mean + loss).abs() < 1e-3));
    assert!(shares.iter().all(|&share| share > 0.05));

    let milliwatts = |dbm: &f64| 10_f64.powf(dbm / 10.0);
    let sampled = |levels: &[f64], shares: &[f64]| -> f64 {
        levels.iter().zip(shares).map(|(dbm, share)| milliwatts(dbm) * share).sum()
    };
    let [taps, of_taps] = ["power_dbm", "sampled_share"].map(|name| column(&file("pdp.csv"), name));
    assert!((sampled(&taps, &of_taps) / sampled(&means, &shares) - 1.0).abs() < 0.01);
    // Turning an isotropic antenna changes nothing.
    let scan = column(&file("scan.csv"), "power_dbm");
    for (turned, power) in scan.chunks(36).zip(&powers) {
        assert!(turned.iter().all(|dbm| (dbm - power).abs() < 0.01), "{turned:?} {power}");
    }
    let report = std::fs::read_to_string(file("report.html")).unwrap();
    assert!(["Local mean", "Power that was scattered"].iter().all(|text| report.contains(text)));
}
