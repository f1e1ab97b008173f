//! Where rays cannot be right the run says so, and nearby it does not. `tests/reference/waves`
//! has the cases for holes, blockers and tunnels.

use glam::{DVec3, dvec3};
use serde_json::{Value, json};

use crate::detail::jittered;
use crate::oracle::WAVELENGTH_M;
use crate::shapes::{SceneFile, cuboid, panel, triangles};
use crate::support::{corridor, run};

/// The message of the one caution about rays, which must have this code.
#[track_caller]
fn raised(json: &Value, code: &str) -> Option<String> {
    let summary = run(json).summary;
    let mut cautions = summary.cautions.iter().filter(|caution| caution.code != "truncated");
    let caution = cautions.next()?;
    assert!(caution.code == code && cautions.next().is_none(), "{:?}", summary.cautions);
    assert!(summary.warnings.contains(&caution.message));
    Some(caution.message.clone())
}

fn through_a_wall(thickness_m: Value) -> (SceneFile, Value) {
    let file = SceneFile::of(&cuboid("stone", [0.0, -9.0, -9.0], [0.4, 9.0, 9.0]));
    let tracing = json!({"max_reflections": 0, "max_transmissions": 1});
    let mut json = file.scenario(-3.0 * DVec3::X, &[3.0 * DVec3::X], tracing);
    json["materials"]["stone"] = json!({"itu": "concrete", "thickness_m": thickness_m});
    (file, json)
}

#[test]
fn two_large_arrays_are_no_points_to_each_other() {
    let mut json = corridor();
    let array = json!({"array": {"columns": 64, "rows": 64}});
    json["tracing"]["max_reflections"] = 0.into();
    for (end, is_near) in [("transmitters", false), ("receivers", true)] {
        (json[end][0]["aim"], json[end][0]["antenna"]) = ("peer".into(), array.clone());
        let raised = raised(&json, "near-field");
        assert_eq!(raised.is_some_and(|text| text.contains("receiver 0 of group 0")), is_near);
    }
}

#[test]
fn a_wall_drawn_thicker_than_it_is_given_is_named() {
    assert!(
        raised(&through_a_wall(0.1.into()).1, "thickness-mismatch").unwrap().contains("\"stone\"")
    );
    for thickness_m in [json!(0.4), json!("geometry")] {
        assert_eq!(raised(&through_a_wall(thickness_m).1, "thickness-mismatch"), None);
    }
}

#[test]
fn concrete_and_a_steered_array_change_across_a_wide_band() {
    let (_file, mut json) = through_a_wall(0.4.into());
    for (bandwidth_mhz, changes) in [(100, false), (3000, true)] {
        json["bandwidth_mhz"] = bandwidth_mhz.into();
        assert_eq!(raised(&json, "wide-band").is_some(), changes);
    }
    let mut json = corridor();
    (json["bandwidth_mhz"], json["tracing"]["max_reflections"]) = (4000.into(), 0.into());
    json["receivers"][0] = json!({"points_m": [[19, 0, 1.7]]});
    for (steering_deg, squints) in [(0, false), (50, true)] {
        json["transmitters"][0]["antenna"] =
            json!({"array": {"columns": 32, "rows": 1, "steer_azimuth_deg": steering_deg}});
        json["transmitters"][0]["aim"] = json!({"peer": true, "offset_deg": [-steering_deg, 0]});
        assert_eq!(raised(&json, "wide-band").is_some(), squints);
    }
}

#[test]
fn float32_at_map_coordinates_is_too_coarse() {
    let (room, far) =
        (triangles(&cuboid("stone", [0.0; 3], [8.0, 6.0, 3.0]), 1), dvec3(5e5, 5e6, 0.0));
    for (file, coarse) in [
        (SceneFile::placed(&room, |corner| corner + far), true),
        (SceneFile::new(&room, 0.0, far), false),
    ] {
        let json = file.scenario(
            far + dvec3(2.0, 3.0, 1.5),
            &[far + dvec3(5.0, 3.0, 1.5)],
            json!({"max_reflections": 0}),
        );
        let codes = Vec::from_iter(run(&json).summary.cautions.iter().map(|caution| caution.code));
        assert_eq!(codes.contains(&"coarse-vertices"), coarse);
    }
}

#[test]
fn a_room_too_rough_to_flatten_is_uneven() {
    let room = triangles(&cuboid("stone", [0.0; 3], [8.0, 6.0, 3.0]), 8);
    for (size, uneven) in [(WAVELENGTH_M / 4.0, true), (WAVELENGTH_M / 50.0, false)] {
        let file = jittered(&room, size);
        let json = file.scenario(
            dvec3(1.0, 2.0, 1.5),
            &[dvec3(7.0, 4.0, 1.2)],
            json!({"max_reflections": 1}),
        );
        assert_eq!(raised(&json, "uneven-surface").is_some(), uneven);
    }
}

#[test]
fn a_small_plate_is_no_mirror() {
    for (side, small) in [(0.05, true), (2.0, false)] {
        let plate = SceneFile::of(&[panel(
            "steel",
            [-side / 2.0, -side / 2.0, 0.0],
            [side, 0.0, 0.0],
            [0.0, side, 0.0],
        )]);
        let json = plate.scenario(dvec3(-5.0, 0.0, 2.0), &[dvec3(5.0, 0.0, 2.0)], json!({}));
        assert_eq!(raised(&json, "small-feature").is_some(), small);
    }
}

/// The codes raised just behind an upright metal prism, whose top is its base scaled along x.
fn behind_a_prism(sides: u32, radius: f64, taper: f64) -> Vec<&'static str> {
    let corner = |nth: u32, z: f64| {
        let angle = (f64::from(nth % sides) + 0.5) * std::f64::consts::TAU / f64::from(sides);
        let scale = if z > 0.0 { taper } else { 1.0 };
        dvec3(scale * radius * angle.cos(), radius * angle.sin(), z)
    };
    let side = |nth: u32| {
        let [a, b, c, d] =
            [(0, -4.0), (1, -4.0), (1, 4.0), (0, 4.0)].map(|(step, z)| corner(nth + step, z));
        [("steel", [a, b, c]), ("steel", [a, c, d])]
    };
    let file = SceneFile::placed(&Vec::from_iter((0..sides).flat_map(side)), |corner| corner);
    let tracing = json!({"max_reflections": 0, "diffraction": true});
    let json = file.scenario(-3.0 * DVec3::X, &[dvec3(3.0, 0.01, 0.0)], tracing);
    let codes = run(&json).summary.cautions.into_iter().map(|caution| caution.code);
    codes.filter(|&code| code != "truncated").collect()
}

#[test]
fn a_shadow_that_two_parallel_edges_cannot_fill_is_named() {
    assert_eq!(behind_a_prism(4, 0.35, 0.3), ["deep-shadow"]);
    assert_eq!(behind_a_prism(32, 0.25, 1.0), ["curved-surface"]);
    for radius in [0.35, 0.03] {
        assert_eq!(behind_a_prism(4, radius, 1.0), [""; 0]);
    }
}
