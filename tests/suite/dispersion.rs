//! A dispersive band, against separate runs across it.

use std::f64::consts::TAU;

use glam::dvec3;
use hallray::{Backend, Outputs, Row};
use num_complex::Complex64;
use serde_json::{Value, json};

use crate::agreement::{field, run_on_both};
use crate::shapes::{SceneFile, cuboid};
use crate::support::{corridor, engine, run, scenario};

/// A wall of concrete and, behind the receivers, a pane that resonates.
fn through_concrete() -> (SceneFile, Value) {
    let walls = [
        cuboid("stone", [0.0, -9.0, -9.0], [0.3, 9.0, 9.0]),
        cuboid("pane", [4.0, -9.0, -9.0], [4.02, 9.0, 9.0]),
    ];
    let file = SceneFile::of(&walls.concat());
    let receivers = [dvec3(3.0, 0.0, 0.0), dvec3(3.9, 2.0, 1.0), dvec3(-1.0, 1.0, 0.0)];
    let mut json = file.scenario(
        dvec3(-3.0, 0.0, 0.0),
        &receivers,
        json!({"max_reflections": 2, "max_transmissions": 1, "dispersive": true}),
    );
    json["materials"] = json!({"stone": {"itu": "concrete", "thickness_m": 0.3}, "pane": {"itu": "glass", "thickness_m": 0.02}});
    (json["frequencies_ghz"], json["bandwidth_mhz"], json["atmosphere"]) =
        (json!([6]), json!(4000), json!({}));
    (file, json)
}

/// By frequency, each receiver's row of a run with no band, at these offsets in GHz.
fn separately(
    json: &Value,
    offsets_ghz: impl Iterator<Item = f64>,
    retune: impl Fn(&mut Value, f64),
) -> Vec<Vec<Row>> {
    let (engine, carrier_ghz) =
        (engine(Backend::Cpu), json["frequencies_ghz"][0].as_f64().unwrap());
    let at = |offset_ghz: f64| {
        let mut json = json.clone();
        (json["frequencies_ghz"], json["bandwidth_mhz"]) =
            (json!([carrier_ghz + offset_ghz]), json!(0));
        retune(&mut json, 1.0 + offset_ghz / carrier_ghz);
        engine.run(&scenario(json)).unwrap().blocks.remove(0).rows
    };
    offsets_ghz.map(at).collect()
}

fn middles(steps: u32, width_ghz: f64) -> impl Iterator<Item = f64> + Clone {
    (0..steps).map(move |step| ((f64::from(step) + 0.5) / f64::from(steps) - 0.5) * width_ghz)
}

#[track_caller]
fn assert_mean(band: &[Row], apart: &[Vec<Row>], of: fn(&Row) -> Option<f64>, tolerance_db: f64) {
    for (receiver, row) in band.iter().enumerate() {
        let milliwatts =
            |rows: &Vec<Row>| of(&rows[receiver]).map_or(0.0, |dbm| 10_f64.powf(dbm / 10.0));
        let mean_dbm =
            10.0 * (apart.iter().map(milliwatts).sum::<f64>() / apart.len() as f64).log10();
        assert!((of(row).unwrap() - mean_dbm).abs() < tolerance_db, "{mean_dbm} against {row:?}");
    }
}

#[test]
fn a_band_through_concrete_is_the_mean_of_separate_runs() {
    let (_file, mut json) = through_concrete();
    let (band, apart) = (run_on_both(&json), separately(&json, middles(400, 4.0), |_, _| ()));
    assert_mean(&band.blocks[0].rows, &apart, |row| row.power_dbm, 0.02);
    assert_mean(&band.blocks[0].rows, &apart, |row| row.power_mean_dbm, 0.02);
    assert!(band.summary.cautions.iter().all(|caution| caution.code != "wide-band"));
    json["tracing"]["dispersive"] = false.into();
    let (band, frozen) = (&band.blocks[0].rows[0], &run(&json).blocks[0].rows[0]);
    assert!(band.power_dbm.unwrap() > frozen.power_dbm.unwrap() + 2.0);
    assert!((field(band) / field(frozen) - 1.0).norm() < 1e-5);
}

#[test]
fn a_steered_array_squints_and_a_horn_narrows() {
    let mut json = corridor();
    json["tracing"] = json!({"max_reflections": 1, "dispersive": true});
    json["bandwidth_mhz"] = 4000.into();
    json["receivers"][0] = json!({"points_m": [[19, 0, 1.7], [12, 0.7, 1.2]], "aim": "peer",
        "antenna": {"type": "pyramidal", "aperture_m": [0.02, 0.015], "flare_m": [0.04, 0.04]}});
    json["transmitters"][0]["aim"] = json!({"azimuth_deg": -50, "elevation_deg": 0});
    // The elements stay where they are, with the same phases.
    let retune = |json: &mut Value, ratio: f64| {
        let steering_deg = (50_f64.to_radians().sin() / ratio).asin().to_degrees();
        json["transmitters"][0]["antenna"] = json!({"array": {"columns": 32, "spacing_wavelengths": [0.5 * ratio, 0.5], "steer_azimuth_deg": steering_deg}});
    };
    retune(&mut json, 1.0);
    assert_mean(
        &run(&json).blocks[0].rows,
        &separately(&json, middles(60, 4.0), retune),
        |row| row.power_dbm,
        0.05,
    );
}

#[test]
fn the_sampled_rest_follows_frequency_too() {
    let (_file, mut json) = through_concrete();
    json["tracing"] = json!({"max_reflections": 0, "dispersive": true, "accuracy_db": 0.03, "max_samples": 1_500_000});
    json["materials"]["pane"] = json!({"itu": "metal", "scattering": 0.5});
    assert_mean(
        &run(&json).blocks[0].rows,
        &separately(&json, middles(12, 4.0), |_, _| ()),
        |row| row.power_mean_dbm,
        0.2,
    );
}

#[test]
fn the_response_and_the_delay_profile_follow_frequency() {
    let ((_file, json), folder, mut outputs) =
        (through_concrete(), tempfile::tempdir().unwrap(), Outputs::default());
    (outputs.response, outputs.pdp) = (true, true);
    engine(Backend::Cpu).run_to_folder(&scenario(json.clone()), folder.path(), &outputs).unwrap();
    // The first receiver's, without the key.
    let table = |name: &str| -> Vec<Vec<f64>> {
        let text = std::fs::read_to_string(folder.path().join(name)).unwrap();
        let cells = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
        text.lines().filter_map(|line| line.strip_prefix("0,0,6,0,")).map(cells).collect()
    };
    let response: Vec<_> = table("response.csv").into_iter().step_by(25).collect();
    for (cells, rows) in response.iter().zip(separately(
        &json,
        response.iter().map(|cells| cells[0] / 1e3),
        |_, _| (),
    )) {
        let written = Complex64::from_polar(10_f64.powf(cells[1] / 20.0), cells[2].to_radians());
        assert!((written / field(&rows[0]) - 1.0).norm() < 2e-3, "{cells:?}");
    }
    let (offsets, profile) = (middles(800, 4.0), table("pdp.csv"));
    let apart = separately(&json, offsets.clone(), |_, _| ());
    let strongest = profile.iter().map(|cells| cells[2]).fold(f64::MIN, f64::max);
    for cells in &profile {
        let turned =
            |(ghz, rows): (f64, &Vec<Row>)| field(&rows[0]) * Complex64::cis(TAU * ghz * cells[0]);
        let tap = offsets.clone().zip(&apart).map(turned).sum::<Complex64>() / 800.0;
        let miss = tap.norm() - 10_f64.powf(cells[2] / 20.0);
        assert!(miss.abs() < 0.005 * 10_f64.powf(strongest / 20.0), "{cells:?} against {tap}");
    }
}

#[test]
fn a_wall_that_few_receivers_are_behind_counts_too() {
    let (_file, mut json) = through_concrete();
    (json["frequencies_ghz"], json["bandwidth_mhz"]) = (json!([28]), json!(500));
    (json["materials"]["stone"], json["tracing"]["max_reflections"]) =
        (json!({"preset": "stud_wall"}), json!(0));
    let x_m = |nth| if nth == 1 { 3.0 } else { -1.0 };
    json["receivers"][0]["points_m"] =
        json!(Vec::from_iter((0..64).map(|nth| [x_m(nth), 0.1 * f64::from(nth), 0.0])));
    assert_mean(
        &run(&json).blocks[0].rows,
        &separately(&json, middles(50, 0.5), |_, _| ()),
        |row| row.power_dbm,
        0.01,
    );
}

#[test]
fn the_channel_and_its_rest_stay_at_the_carrier() {
    let (_file, mut json) = through_concrete();
    json["tracing"] = json!({"max_reflections": 0, "accuracy_db": 1, "max_samples": 100_000});
    let [frozen, dispersive] = [false, true].map(|dispersive| {
        json["tracing"]["dispersive"] = dispersive.into();
        engine(Backend::Cpu).channel(&scenario(json.clone())).unwrap().0
    });
    assert!(frozen.sampled.contains(&true) && frozen == dispersive);
}
