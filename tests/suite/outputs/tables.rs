//! The tables, against each other and against closed forms.

use std::f64::consts::{PI, TAU};
use std::io::Read;

use hallray::Column;
use num_complex::Complex64;
use serde_json::{Value, json};

use super::{Run, assert_near, contents, one_silent_receiver};
use crate::support::{corridor, run};

const LIGHT_M_PER_NS: f64 = 0.299_792_458;

#[test]
fn csv_npz_and_columns_hold_the_same_values() {
    let mut json = one_silent_receiver();
    json["frequencies_ghz"] = json!([2.4, 28]);
    let written = Run::new(&json, &["--npz", "--no-report"]);
    let file = std::fs::File::open(written.out().join("receivers.npz")).unwrap();
    let mut archive = zip::ZipArchive::new(file).unwrap();
    let mut array = |name: &str| {
        let mut bytes = Vec::new();
        archive.by_name(&format!("{name}.npy")).unwrap().read_to_end(&mut bytes).unwrap();
        assert!(String::from_utf8_lossy(&bytes).contains("'shape': (6,)"));
        bytes.split_off(10 + usize::from(bytes[8]))
    };
    for (name, column) in run(&json).columns() {
        let (cells, bytes) = (written.cells("receivers.csv", name), array(name));
        for (row, cell) in cells.iter().enumerate() {
            let word = || bytes.as_chunks::<4>().0[row];
            match &column {
                Column::Integers(values) => {
                    assert_eq!(*cell, values[row].to_string());
                    assert_eq!(i64::from(i32::from_le_bytes(word())), values[row]);
                }
                Column::Flags(values) => {
                    assert_eq!((cell == "1", bytes[row] == 1), (values[row], values[row]));
                }
                Column::Numbers(values) => {
                    assert_near(cell.parse().unwrap(), values[row], 5e-7);
                    assert_eq!(f64::from_le_bytes(bytes.as_chunks().0[row]), values[row]);
                }
                Column::Optional(values) => {
                    let value = values[row];
                    assert_eq!(*cell, value.map(|value| format!("{value:.4}")).unwrap_or_default());
                    assert_eq!(f32::from_le_bytes(word()), value.unwrap_or(1e20) as f32);
                    assert_eq!(array(&format!("{name}_missing"))[row] == 1, value.is_none());
                    let not_asked =
                        ["power_scattered_dbm", "power_mean_error_db", "doppler_spread_hz"];
                    assert_eq!(value.is_none(), row % 3 == 1 || not_asked.contains(&name));
                }
                _ => assert_eq!(
                    (&cell[..], &bytes[12 * row..][..12]),
                    ("V-V", &b"V\0\0\0-\0\0\0V\0\0\0"[..])
                ),
            }
        }
    }
    assert_eq!(written.cells("receivers.csv", "y_m")[0], "0.000000");
}

#[test]
fn many_rows_come_in_order_and_alike_on_any_number_of_threads() {
    let mut json = corridor();
    json["tracing"]["max_reflections"] = json!(0);
    json["receivers"][0]["line"]["count"] = json!(70_000);
    let [mut one, mut three] = ["1", "3"].map(|threads| {
        let run = Run::new(&json, &["--npz", "--threads", threads]);
        assert!(
            run.numbers("receivers.csv", "receiver").into_iter().eq((0..70_000).map(f64::from))
        );
        contents(&run.out())
    });
    assert!(one.remove("summary.json").is_some() && three.remove("summary.json").is_some());
    assert!(one == three);
}

#[test]
fn the_listed_paths_add_up_to_each_receivers_power() {
    let run = Run::new(&corridor(), &["--paths", "--no-report"]);
    let [receivers, powers, phases] =
        ["receiver", "power_dbm", "phase_deg"].map(|column| run.numbers("paths.csv", column));
    assert_eq!(receivers.len() as u64, run.summary()["paths"]);
    let mut sums = [Complex64::ZERO; 35];
    for ((receiver, dbm), phase) in receivers.iter().zip(powers).zip(phases) {
        sums[*receiver as usize] +=
            Complex64::from_polar(10f64.powf(dbm / 20.0), phase.to_radians());
    }
    for (sum, dbm) in sums.iter().zip(run.numbers("receivers.csv", "power_dbm")) {
        assert_near(20.0 * sum.norm().log10(), dbm, 0.01);
    }
    let rays = std::fs::read(run.out().join("rays.glb")).unwrap();
    assert_eq!(gltf::Gltf::from_slice(&rays).unwrap().nodes().len(), receivers.len());
}

/// Paths of 8 m and 10 m over a mirror, which a horizontal field leaves with its sign changed.
fn two_rays(bandwidth_mhz: f64) -> Value {
    let antenna = json!({"type": "isotropic", "polarization": "H"});
    json!({
        "scene": {"corridor": {"length_m": 20, "width_m": 4, "height_m": 5}},
        "materials": {"*": {"itu": "metal"}},
        "frequencies_ghz": [3],
        "bandwidth_mhz": bandwidth_mhz,
        "tracing": {"model": "two-ray"},
        "transmitters": [{"position_m": [1, 0, 3], "antenna": antenna}],
        "receivers": [{"points_m": [[9, 0, 3]], "antenna": antenna}]
    })
}

fn friis_dbm(length_m: f64) -> f64 {
    20.0 * (LIGHT_M_PER_NS / 3.0 / (4.0 * PI * length_m)).log10()
}

#[test]
fn two_rays_have_their_closed_forms_in_every_table() {
    // The second ray is exactly three taps late.
    let bandwidth_mhz = 3e3 * LIGHT_M_PER_NS / 2.0;
    let run = Run::new(&two_rays(bandwidth_mhz), &["--paths", "--pdp", "--response"]);
    assert_eq!(run.cells("paths.csv", "interactions"), ["direct", "reflection"]);
    assert_eq!(run.cells("paths.csv", "materials"), ["", "floor"]);
    assert_eq!(run.numbers("paths.csv", "length_m"), [8.0, 10.0]);
    assert_eq!(run.numbers("paths.csv", "arrival_elevation_deg"), [0.0, -36.8699]);

    let taps = run
        .numbers("pdp.csv", "excess_delay_ns")
        .into_iter()
        .zip(run.cells("pdp.csv", "power_dbm"));
    let strong: Vec<(f64, f64)> = taps
        .filter_map(|(ns, dbm)| Some((ns, dbm.parse().ok()?)))
        .filter(|tap| tap.1 > -150.0)
        .collect();
    assert_eq!(strong.len(), 2);
    for ((ns, dbm), length_m) in strong.into_iter().zip([8.0, 10.0]) {
        assert_near(ns, (length_m - 8.0) / LIGHT_M_PER_NS, 1e-5);
        assert_near(dbm, friis_dbm(length_m), 0.01);
    }

    let offsets = run.numbers("response.csv", "offset_mhz");
    assert_near(offsets[200] - offsets[0], bandwidth_mhz, 1e-5);
    for (offset, dbm) in offsets.iter().zip(run.numbers("response.csv", "power_dbm")) {
        let lag = TAU * (3.0 + offset / 1e3) * 2.0 / LIGHT_M_PER_NS;
        let sum = 1.0 - 0.8 * Complex64::cis(-lag);
        assert_near(dbm, friis_dbm(8.0) + 20.0 * sum.norm().log10(), 0.02);
    }

    let unlimited = Run::new(&two_rays(0.0), &["--pdp", "--no-report"]);
    assert_eq!(unlimited.numbers("pdp.csv", "delay_ns"), run.numbers("paths.csv", "delay_ns"));
}

#[test]
fn a_scan_of_one_ray_traces_the_beam() {
    let mut json = two_rays(0.0);
    json["tracing"]["model"] = json!("free-space");
    json["receivers"][0]["points_m"] = json!([[1, 1, 3]]);
    let flat = Run::new(&json, &["--scan", "--no-report"]);
    assert!(flat.summary()["warnings"].to_string().contains("the same at every azimuth"));

    json["receivers"][0]["aim"] = json!("peer");
    json["receivers"][0]["antenna"] = json!({
        "type": "horn", "gain_dbi": 15, "hpbw_az_deg": 30, "hpbw_el_deg": 30, "floor_db": 80, "polarization": "H"
    });
    let run = Run::new(&json, &["--scan"]);
    assert!(!run.summary()["warnings"].to_string().contains("the same at every azimuth"));
    assert_eq!(run.numbers("angular-spread.csv", "best_azimuth_deg"), [270.0]);
    assert_near(run.numbers("scan.csv", "power_dbm")[24], friis_dbm(1.0) + 15.0 - 12.0, 0.001);
    // A Gaussian that is 12 dB down one beamwidth from its peak.
    let sigma = 30.0 / (2.4 * std::f64::consts::LN_10).sqrt();
    assert_near(run.numbers("angular-spread.csv", "angular_spread_deg")[0], sigma, 0.001);
}
