//! Edges and air.

use std::f64::consts::PI;

use glam::DVec3;
use num_complex::Complex64;
use serde_json::{Value, json};

use crate::agreement::{field, rows, run_on_both};
use crate::oracle::WAVELENGTH_M;
use crate::shapes::{Panel, SceneFile, cuboid, panel};
use crate::support::{corridor, run};

fn polarized(mut json: Value, polarization: &Value) -> Value {
    json["transmitters"][0]["antenna"] = json!({"polarization": polarization});
    json["receivers"][0]["antenna"] = json!({"polarization": polarization});
    json
}

/// A right-angled wedge along z, filling x > 0 and y < 0, whose other edges are far away.
fn wedge(material: &'static str) -> Vec<Panel> {
    let (corner, up) = ([0.0, 0.0, -400.0], [0.0, 0.0, 800.0]);
    vec![
        panel(material, corner, up, [400.0, 0.0, 0.0]),
        panel(material, corner, [0.0, -400.0, 0.0], up),
    ]
}

fn round_edge(angle_rad: f64, height: f64) -> DVec3 {
    DVec3::new(3.0 * angle_rad.cos(), 3.0 * angle_rad.sin(), height)
}

/// The field behind a knife edge over that in free space, by Simpson's rule on Fresnel's integral.
fn knife_edge_db(v: f64) -> f64 {
    let integrand = |t: f64| Complex64::cis(-PI * t * t / 2.0);
    let step = v / 2000.0;
    let to_v: Complex64 = (0..2000)
        .map(|i| f64::from(i) * step)
        .map(|t| {
            (integrand(t) + 4.0 * integrand(t + step / 2.0) + integrand(t + step)) * step / 6.0
        })
        .sum();
    20.0 * ((Complex64::new(0.5, -0.5) - to_v) * Complex64::new(0.5, 0.5)).norm().log10()
}

#[test]
fn a_metal_sheet_casts_the_shadow_of_a_knife_edge() {
    let file = SceneFile::of(&[panel(
        "steel",
        [0.0, -2000.0, -2000.0],
        [0.0, 4000.0, 0.0],
        [0.0, 0.0, 2000.0],
    )]);
    let receivers: Vec<_> =
        (-20..=20).map(|step| DVec3::new(30.0, 0.0, f64::from(step) * 0.1)).collect();
    for polarization in ["V", "H"] {
        let json = file.scenario(
            DVec3::new(-30.0, 0.0, 0.0),
            &receivers,
            json!({"max_reflections": 1, "diffraction": true}),
        );
        for row in rows(&run_on_both(&polarized(json, &json!(polarization)))) {
            let height = row.position_m[2];
            let detour = 30.0 + height.hypot(30.0) - row.distance_m;
            let expected = knife_edge_db(-height.signum() * 2.0 * (detour / WAVELENGTH_M).sqrt());
            let free = 20.0 * (WAVELENGTH_M / (4.0 * PI * row.distance_m)).log10();
            assert!(
                (row.power_dbm.unwrap() - free - expected).abs() < 0.5,
                "{polarization} at {height} m"
            );
        }
    }
}

#[test]
fn a_metal_wedge_matches_sionna() {
    // From the PathSolver of Sionna RT 1.2.2, with diffraction, at a depth of 1. In the shadow, the
    // wedge's exact series of Bessel functions gives the same to 0.02 dB. Version 2.2 has another
    // coefficient, which is up to 23 dB from that series.
    let recorded = [
        (
            "V",
            [
                -48.529, -55.108, -57.665, -59.468, -59.505, -61.568, -60.147, -77.258, -91.075,
                -104.798,
            ],
        ),
        (
            "H",
            [
                -55.843, -49.150, -53.815, -54.961, -60.485, -61.144, -60.731, -74.002, -80.384,
                -81.636,
            ],
        ),
    ];
    let receivers = [20.0, 60.0, 100.0, 130.0, 150.0, 180.0, 210.0, 230.0, 250.0, 265.0]
        .map(|degrees: f64| round_edge(degrees.to_radians(), 1.0));
    let file = SceneFile::of(&wedge("steel"));
    for (polarization, expected) in recorded {
        let mut json = file.scenario(
            DVec3::new(4.0, 3.5, 1.0),
            &receivers,
            json!({"max_reflections": 1, "diffraction": true}),
        );
        json["frequencies_ghz"] = json!([3.5]);
        for (row, expected) in
            rows(&run_on_both(&polarized(json, &json!(polarization)))).zip(expected)
        {
            assert!(
                (row.power_dbm.unwrap() - expected).abs() < 0.01,
                "{polarization} at receiver {}: {:?}, not {expected}",
                row.receiver,
                row.power_dbm
            );
        }
    }
}

#[test]
fn the_field_is_continuous_across_shadow_and_reflection_boundaries_and_finite_on_them() {
    let half_plane = |material| vec![wedge(material)[0]];
    let block = cuboid("board", [0.0, -0.25, -400.0], [400.0, 0.0, 400.0]);
    let scenes = [
        (wedge("stone"), 0),
        (wedge("steel"), 0),
        (wedge("pane"), 2),
        (half_plane("board"), 0),
        (half_plane("pane"), 1),
        (block, 1),
    ];
    for (panels, transmissions) in scenes {
        let file = SceneFile::of(&panels);
        // Lighting the first face, and then the second.
        for (source, boundaries) in [
            (0.25 * PI, [0.75 * PI, 1.25 * PI]),
            (1.25 * PI, [0.25 * PI, if panels.len() == 1 { 1.75 * PI } else { 0.75 * PI }]),
        ] {
            let receivers: Vec<_> = boundaries
                .iter()
                .flat_map(|boundary| {
                    [-2e-5, -1e-7, 0.0, 1e-7, 2e-5].map(|turn| round_edge(boundary + turn, -1.5))
                })
                .collect();
            let tracing = json!({"max_reflections": 1, "max_diffraction_reflections": 0, "max_transmissions": transmissions, "diffraction": true});
            let results = run_on_both(&polarized(
                file.scenario(round_edge(source, 1.0), &receivers, tracing),
                &json!(30),
            ));
            for across in results.blocks[0].rows.chunks(5) {
                let free = WAVELENGTH_M / (4.0 * PI * 6.5);
                let fields: Vec<_> = across.iter().map(|row| field(row) / free).collect();
                assert!(
                    across[0].paths != across[4].paths || across[0].los != across[4].los,
                    "no boundary at {:?}",
                    across[2].position_m
                );
                assert!(
                    fields.iter().all(|field| (field - fields[2]).norm() < 0.01),
                    "{} of {}: {fields:?}",
                    panels.len(),
                    panels[0].material
                );
            }
        }
    }
}

#[test]
fn air_absorbs_about_15_db_a_kilometre_at_60_ghz() {
    let mut json = corridor();
    json["frequencies_ghz"] = json!([60]);
    json["tracing"]["model"] = json!("free-space");
    json["receivers"][0] = json!({"points_m": [[1000.5, 0.21, 1.7]]});
    let vacuum = run(&json).blocks[0].rows[0].power_dbm.unwrap();
    json["atmosphere"] = json!({});
    // The Python package itur gives 14.66 dB for the standard atmosphere.
    assert!(
        (vacuum - run_on_both(&json).blocks[0].rows[0].power_dbm.unwrap() - 14.66).abs() < 0.01
    );
}

#[test]
fn a_wall_delays_a_ray_by_its_refractive_index() {
    let wall =
        SceneFile::of(&[panel("pane", [0.0, -9.0, -9.0], [0.0, 18.0, 0.0], [0.0, 0.0, 18.0])]);
    let (source, point) = (DVec3::new(-4.0, 0.0, 0.0), DVec3::new(4.0, 6.0, 0.0));
    let mut json = wall.scenario(source, &[point], json!({"max_transmissions": 1}));
    json["materials"]["pane"] = json!({"permittivity": 4, "thickness_m": 0.3});
    let (engine, link) =
        (crate::support::engine(hallray::Backend::Cpu), &run(&json).blocks[0].link);
    let path =
        engine.paths(&crate::support::scenario(json), link, &[0]).unwrap().remove(0).remove(0);
    let extra_m = 0.3 * ((4.0_f64 - 0.36).sqrt() - 0.8);
    assert!((path.delay_ns * 0.299_792_458 - 10.0 - extra_m).abs() < 1e-6 && path.length_m == 10.0);
}
