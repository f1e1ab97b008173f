//! Diffraction at one edge and at two: continuous, reciprocal, and right in the limits.

use glam::{DVec3, dvec3};
use hallray::Results;
use serde_json::{Value, json};

use crate::agreement::{assert_all_same, rows, run_on_both};
use crate::oracle::WAVELENGTH_M;
use crate::shapes::{Panel, SceneFile, cuboid, panel};
use crate::support::run;

const FAR_M: f64 = 100.0;

/// A wall that ends at y = 0, between x = -`thickness` and 0.
fn wall(material: &'static str, thickness: f64) -> Vec<Panel> {
    cuboid(material, [-thickness, -FAR_M, -FAR_M], [0.0, 0.0, FAR_M])
}

fn screen(x: f64, top: f64) -> Panel {
    panel("steel", [x, -FAR_M, -FAR_M], [0.0, FAR_M + top, 0.0], [0.0, 0.0, 2.0 * FAR_M])
}

fn link(file: &SceneFile, source: DVec3, points: &[DVec3], polarization: &str) -> Value {
    let tracing = json!({"max_reflections": 1, "max_transmissions": 1, "diffraction": true});
    let mut json = file.scenario(source, points, tracing);
    for end in ["transmitters", "receivers"] {
        json[end][0]["antenna"] = json!({"polarization": polarization});
    }
    json
}

fn powers(results: &Results) -> Vec<f64> {
    rows(results).map(|row| row.power_dbm.unwrap()).collect()
}

#[test]
fn power_is_continuous_across_the_shadow_boundaries_of_one_edge_and_of_two() {
    let source = dvec3(-4.0, -0.5, 0.0);
    let mut scenes =
        vec![(vec![screen(0.0, 0.0)], 0.5), (vec![screen(0.0, 0.0), screen(2.0, -0.125)], -0.25)];
    for material in ["steel", "stone", "board"] {
        scenes.extend([WAVELENGTH_M, 0.5].map(|thickness| (wall(material, thickness), 0.0)));
    }
    for (panels, boundary) in scenes {
        let file = SceneFile::of(&panels);
        let points = [-1e-4, 0.0, 1e-4].map(|off| dvec3(4.0, boundary + off, 1.0));
        for polarization in ["V", "H"] {
            let results = run_on_both(&link(&file, source, &points, polarization));
            let paths = Vec::from_iter(rows(&results).map(|row| row.paths));
            assert!(paths[0] < paths[2] || panels[0].material == "board", "{paths:?}");
            // The same with the transmitter on the boundary of the first edge.
            let back =
                points.map(|point| powers(&run(&link(&file, point, &[source], polarization)))[0]);
            let all = [powers(&results), back.into()].concat();
            assert!(all.iter().all(|dbm| (dbm - all[0]).abs() < 0.1), "{polarization}: {all:?}");
        }
    }
}

#[test]
fn a_path_round_two_edges_is_reciprocal() {
    let mut panels = cuboid("stone", [-0.25, -0.25, 0.0], [0.25, 0.25, 1.75]);
    panels.push(panel("stone", [-9.0, -9.0, 0.0], [18.0, 0.0, 0.0], [0.0, 18.0, 0.0]));
    let (file, ends) = (SceneFile::of(&panels), [dvec3(-2.0, 0.1, 1.1), dvec3(3.0, -0.05, 0.7)]);
    let antennas = [json!({"polarization": 30}), json!({"type": "dipole", "polarization": "RHCP"})];
    let [there, back] = [0, 1].map(|from| {
        let mut json = link(&file, ends[from], &[ends[1 - from]], "V");
        json["transmitters"][0]["antenna"] = antennas[from].clone();
        json["receivers"][0]["antenna"] = antennas[1 - from].clone();
        run_on_both(&json)
    });
    assert!(!there.blocks[0].rows[0].los && there.summary.paths >= 3);
    assert_all_same(&there, &back, 1e-3);
}

/// Millington, Hewitt and Immirzi (1962): three equal stretches leave a third of the field.
#[test]
fn two_knife_edges_in_line_leave_a_third() {
    let file = SceneFile::of(&[screen(0.0, 0.0), screen(20.0, 0.0)]);
    for polarization in ["V", "H"] {
        let json = link(&file, -20.0 * DVec3::X, &[40.0 * DVec3::X], polarization);
        let expected = 20.0 * (WAVELENGTH_M / (4.0 * std::f64::consts::PI * 60.0) / 3.0).log10();
        assert!((powers(&run_on_both(&json))[0] - expected).abs() < 0.15);
    }
}

/// The two-edge coefficient is asymptotic, and is known to be off by up to 1.4 dB at wide bends.
#[test]
fn a_very_thin_solid_is_a_knife_edge() {
    let files = [wall("steel", WAVELENGTH_M / 500.0), vec![screen(0.0, 0.0)]]
        .map(|panels| SceneFile::of(&panels));
    let points = [-3.0, -0.5, -0.1, 0.7, 3.0, 9.0].map(|down| dvec3(3.0, -down, 0.3));
    for (polarization, y) in [("V", -0.4), ("V", -3.0), ("H", -0.4), ("H", -3.0), ("H", 0.0)] {
        let [solid, sheet] = files
            .each_ref()
            .map(|file| powers(&run(&link(file, dvec3(-3.0, y, 0.0), &points, polarization))));
        for ((solid, sheet), point) in solid.iter().zip(&sheet).zip(points) {
            let bend = (-y).atan2(3.0) + (-point.y).atan2(3.0);
            let limit_db = if bend.to_degrees() < 30.0 { 0.5 } else { 1.4 };
            assert!((solid - sheet).abs() < limit_db, "{solid} {sheet} at {point}");
        }
    }
}

#[test]
fn one_edge_a_path_can_be_asked_for() {
    let file = SceneFile::of(&wall("steel", 0.25));
    let mut json = link(&file, dvec3(-4.0, -0.5, 0.0), &[dvec3(4.0, -0.5, 0.0)], "V");
    json["materials"]["steel"]["thickness_m"] = Value::Null;
    assert!(run(&json).summary.paths > 0);
    json["tracing"]["max_diffractions"] = 1.into();
    assert_eq!(run(&json).summary.paths, 0);
}

#[test]
fn a_panel_of_air_changes_neither_field_nor_delay() {
    let floor = panel("stone", [-9.0, -9.0, 0.0], [18.0, 0.0, 0.0], [0.0, 18.0, 0.0]);
    let sheet = vec![panel("pane", [0.0, -1.0, 0.5], [0.0, 2.0, 0.0], [0.0, 0.0, 2.0])];
    let solid = cuboid("pane", [-0.125, -1.0, 0.5], [0.0, 1.0, 2.5]);
    let air = |thickness: Value| json!({"permittivity": 1, "thickness_m": thickness});
    let (source, points) = (dvec3(-3.0, 0.1, 1.5), [dvec3(4.0, 0.3, 1.2), dvec3(4.0, 2.2, 1.2)]);
    let trace = |panels: &[Panel], material: Value| {
        let file = SceneFile::of(&[panels, &[floor]].concat());
        let mut json = link(&file, source, &points, "V");
        (json["materials"]["pane"], json["bandwidth_mhz"]) = (material, 500.into());
        run_on_both(&json)
    };
    let expected = trace(&[], air(0.1.into()));
    let layers = json!({"layers": [air(0.03.into()), air(0.2.into())]});
    for got in [
        trace(&sheet, air(0.07.into())),
        trace(&sheet, layers),
        trace(&solid, air("geometry".into())),
    ] {
        for (a, b) in rows(&got).zip(rows(&expected)) {
            assert!((a.power_dbm.unwrap() - b.power_dbm.unwrap()).abs() < 0.02, "{a:?}\n{b:?}");
            assert!((a.rms_delay_spread_ns.unwrap() - b.rms_delay_spread_ns.unwrap()).abs() < 0.02);
        }
    }
}
