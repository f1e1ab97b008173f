//! Detail far below the wavelength changes nothing.

use glam::{DVec3, dvec3};
use hallray::Results;
use serde_json::{Value, json};

use crate::agreement::rows;
use crate::oracle::WAVELENGTH_M;
use crate::shapes::{Dice, SceneFile, Triangle, cuboid, triangles};
use crate::support::run;

/// A room, a partition and a cabinet.
const BOXES: [(&str, [f64; 3], [f64; 3]); 3] = [
    ("stone", [0.0; 3], [10.0, 6.0, 3.0]),
    ("board", [4.0, 1.0, 0.25], [4.125, 4.0, 2.5]),
    ("steel", [6.0, 3.0, 0.5], [6.5, 3.5, 2.0]),
];

fn plain(cuts: u32) -> Vec<Triangle> {
    triangles(&BOXES.map(|(material, low, high)| cuboid(material, low, high)).concat(), cuts)
}

/// Each edge is rounded in twice `segments`, by pushing a cut-up box onto a smaller one's offset.
fn bevelled(radius: f64, segments: u32) -> Vec<Triangle> {
    let cuts = f64::from(2 * segments + 1);
    let round = |(material, low, high): (&'static str, [f64; 3], [f64; 3])| {
        let (low, high) = (DVec3::from(low) + radius, DVec3::from(high) - radius);
        let place = move |corner: DVec3| {
            let from_middle = corner - 0.5 * cuts;
            let outward = (from_middle - 0.5 * from_middle.signum()).normalize();
            DVec3::select(from_middle.cmplt(DVec3::ZERO), low, high) + radius * outward
        };
        let cube = triangles(&cuboid(material, [0.0; 3], [cuts; 3]), 2 * segments + 1);
        cube.into_iter()
            .map(move |(material, corners)| (material, corners.map(|corner| place(corner.round()))))
    };
    BOXES.into_iter().flat_map(round).collect()
}

/// Every vertex moves by up to `size` along each axis, alike in all its triangles.
pub(crate) fn jittered(scene: &[Triangle], size: f64) -> SceneFile {
    SceneFile::placed(scene, |corner| {
        let mut dice =
            Dice((corner.dot(dvec3(7919.0, 104_729.0, 1_299_709.0)) * 64.0).round().abs() as u64);
        corner + DVec3::from([0; 3].map(|_| dice.between(-size, size)))
    })
}

fn means(file: &SceneFile, tracing: &Value) -> Results {
    let points = [2.1, 5.2, 7.3, 9.1].map(|x| [0.6, 2.3, 3.3, 5.1].map(|y| dvec3(x, y, 1.3)));
    let mut json = file.scenario(dvec3(1.1, 2.6, 1.6), points.as_flattened(), tracing.clone());
    json["materials"]["board"]["thickness_m"] = 0.125.into();
    json["materials"].as_object_mut().unwrap().remove("pane");
    run(&json)
}

#[track_caller]
fn assert_same_means(file: &SceneFile, expected: &Results, tracing: &Value, limit_db: f64) {
    let got = means(file, tracing);
    assert!(got.summary.warnings.iter().any(|warning| warning.contains("No vertex moved more")));
    assert!(got.summary.cautions.iter().all(|caution| caution.code == "truncated"));
    for (a, b) in rows(&got).zip(rows(expected)) {
        assert!(
            (a.power_mean_dbm.unwrap() - b.power_mean_dbm.unwrap()).abs() < limit_db,
            "{a:?}\n{b:?}"
        );
    }
}

#[test]
fn bevels_and_jitter_of_a_fiftieth_of_a_wavelength_move_no_local_mean() {
    let tracing = json!({"max_reflections": 2, "max_transmissions": 1, "diffraction": true, "accuracy_db": 0.1});
    let (size, exactly) =
        (WAVELENGTH_M / 50.0, |scene: &[Triangle]| SceneFile::placed(scene, |corner| corner));
    let expected = means(&exactly(&plain(1)), &tracing);
    assert!(expected.summary.warnings.is_empty(), "{:?}", expected.summary.warnings);
    for file in [
        exactly(&bevelled(size, 1)),
        exactly(&bevelled(size, 3)),
        jittered(&plain(1), size),
        jittered(&plain(8), size),
    ] {
        assert_same_means(&file, &expected, &tracing, 0.5);
    }
}

#[test]
fn a_bevel_of_three_millimetres_leaves_the_same_paths() {
    let tracing = json!({"max_reflections": 2, "max_transmissions": 1, "diffraction": true});
    let [sharp, rounded] =
        [plain(1), bevelled(0.003, 2)].map(|scene| SceneFile::placed(&scene, |corner| corner));
    assert_same_means(&rounded, &means(&sharp, &tracing), &tracing, 0.01);
}
