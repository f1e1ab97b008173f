//! Walls and furniture drawn as solids, as they touch each other and as people mesh them.

use glam::DVec3;
use hallray::Results;
use serde_json::{Value, json};

use crate::agreement::{assert_all_same, assert_same, rows, run_on_both};
use crate::shapes::{Dice, Panel, SceneFile, cuboid, panel};
use crate::support::run;

const NEAR: DVec3 = DVec3::new(-2.0, 0.3, 0.1);
const FAR: DVec3 = DVec3::new(3.0, 0.5, 0.4);

fn sheet(material: &'static str) -> Panel {
    panel(material, [0.0, -8.0, -8.0], [0.0, 16.0, 0.0], [0.0, 0.0, 16.0])
}

fn wall() -> Vec<Panel> {
    cuboid("board", [0.0, -8.0, -8.0], [0.25, 8.0, 8.0])
}

/// From `NEAR` to one receiver, with `board` of this thickness.
fn trace(panels: &[Panel], receiver: DVec3, reflections: u32, thickness: Value) -> Results {
    let file = SceneFile::of(panels);
    let tracing = json!({"max_reflections": reflections, "max_transmissions": 3});
    let mut json = file.scenario(NEAR, &[receiver], tracing);
    json["materials"]["board"]["thickness_m"] = thickness;
    run_on_both(&json)
}

#[track_caller]
fn assert_is_one_slab(panels: &[Panel], thickness_m: f64) {
    let got = trace(panels, FAR, 0, json!("geometry"));
    assert_eq!(got.summary.paths, 1);
    assert_all_same(&got, &trace(&[sheet("board")], FAR, 0, json!(thickness_m)), 1e-4);
}

#[test]
fn a_solid_wall_is_one_slab_as_thick_as_it_is_drawn() {
    assert_is_one_slab(&wall(), 0.25);
    assert_eq!(trace(&wall(), FAR, 2, json!("geometry")).summary.paths, 1);
}

#[test]
fn so_is_one_with_a_split_face_a_face_wound_backwards_or_no_bottom() {
    let (mut split, mut flipped, mut open) = (wall(), wall(), wall());
    split[1].u /= 2.0;
    split.push(Panel { corner: split[1].corner + split[1].u, ..split[1] });
    (flipped[1].u, flipped[1].v) = (flipped[1].v, flipped[1].u);
    open.remove(4);
    [split, flipped, open].iter().for_each(|panels| assert_is_one_slab(panels, 0.25));
}

#[test]
fn a_wall_with_a_step_is_as_thick_as_where_the_ray_crosses_it() {
    for (step_y, thickness_m) in [(-4.0, 0.125), (4.0, 0.25), (-0.5, 0.125), (1.0, 0.25)] {
        let [x, y, z] = [[0.0, 0.125, 0.25], [-8.0, step_y, 8.0], [-8.0, 8.0, 8.0]];
        let cell =
            |i: usize, j: usize| cuboid("board", [x[i], y[j], z[0]], [x[i + 1], y[j + 1], z[1]]);
        // Three cells, less the faces between them.
        let cells = [
            (cell(0, 0), &[0, 2, 4, 5][..]),
            (cell(1, 0), &[1, 2, 3, 4, 5]),
            (cell(0, 1), &[0, 1, 3, 4, 5]),
        ];
        let faces = cells.iter().flat_map(|(cell, kept)| kept.iter().map(|&face| cell[face]));
        assert_is_one_slab(&Vec::from_iter(faces), thickness_m);
    }
}

#[test]
fn boxes_of_one_material_set_end_to_end_are_one_wall() {
    // The ray crosses their joint.
    let halves = [([0.0, -8.0, -8.0], [0.25, 0.385, 8.0]), ([0.0, 0.385, -7.0], [0.25, 8.0, 7.0])];
    assert_is_one_slab(&halves.map(|(low, high)| cuboid("board", low, high)).concat(), 0.25);
}

#[test]
fn furniture_against_a_wall_is_as_it_is_with_a_gap() {
    let beside = NEAR + DVec3::Y;
    for wall in [vec![sheet("steel")], vec![sheet("board")], wall()] {
        for (receiver, reflections) in [(FAR, 0), (beside, 1)] {
            let [touching, apart] = [0.0, 1.0 / 1024.0].map(|gap| {
                let cabinet = cuboid("pane", [-0.5, -1.0, -1.0], [-gap, 2.0, 1.0]);
                trace(&[&wall[..], &cabinet].concat(), receiver, reflections, json!(0.02))
            });
            let [touching, apart] = [&touching, &apart].map(|results| &results.blocks[0].rows[0]);
            assert_eq!(touching.paths, apart.paths);
            let powers = touching.power_incoherent_dbm.zip(apart.power_incoherent_dbm);
            assert!(powers.is_none_or(|(a, b)| (a - b).abs() < 0.01), "{powers:?}");
        }
    }
}

#[test]
fn furniture_does_not_show_on_the_other_side_of_a_wall() {
    let furnished = [vec![sheet("steel")], cuboid("stone", [0.0, -1.0, -1.0], [0.5, 2.0, 1.0])];
    let [bare, got] = [&furnished[0], &furnished.concat()].map(|panels| {
        run_on_both(&SceneFile::of(panels).scenario(NEAR, &[NEAR + DVec3::Y], json!({})))
    });
    assert_eq!(got.summary.paths, 2);
    assert_all_same(&got, &bare, 1e-6);
}

#[test]
fn swapping_the_ends_changes_nothing_among_touching_solids() {
    let file = SceneFile::of(
        &[
            cuboid("board", [0.0, 3.0, 0.0], [8.0, 3.25, 3.0]),
            cuboid("board", [4.0, 0.0, 0.0], [4.25, 3.0, 2.875]),
            cuboid("pane", [1.0, 2.5, 0.0], [3.0, 3.0, 2.0]),
            vec![panel("stone", [-1.0, -1.0, 0.0], [10.0, 0.0, 0.0], [0.0, 8.0, 0.0])],
            vec![panel("pane", [5.0, 3.25, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 2.0])],
        ]
        .concat(),
    );
    let tracing = json!({"max_reflections": 2, "max_transmissions": 3});
    let source = DVec3::new(2.9, 1.3, 1.5);
    let mut points = Dice(3).points(150);
    points.retain(|point| point.y > 3.3);
    let forth = run_on_both(&file.scenario(source, &points, tracing.clone()));
    assert!(forth.summary.paths > 3 * forth.summary.rows);
    for (forth, &point) in rows(&forth).zip(&points) {
        let back = run(&file.scenario(point, &[source], tracing.clone()));
        assert_same(&back.blocks[0].rows[0], forth, 5e-4);
    }
}

#[test]
fn a_lift_is_a_room_and_not_a_solid() {
    let lift = cuboid("board", [2.5, -0.25, -0.5], [3.875, 1.25, 1.5]);
    let results = trace(&lift, FAR, 1, json!(0.02));
    assert!(results.summary.paths > 1);
    assert!(results.summary.warnings.iter().all(|warning| !warning.contains("inside a solid")));
}

#[test]
fn a_column_sunk_into_a_wall_and_the_wall_each_count_once() {
    let [touching, sunk] = [0.0, 0.0625].map(|depth| {
        let column = cuboid("pane", [-0.5, 0.0, -8.0], [depth, 0.75, 7.0]);
        trace(&[wall(), column].concat(), FAR, 0, json!(0.02))
    });
    assert_eq!(sunk.summary.paths, 1);
    assert_all_same(&sunk, &touching, 1e-5);
}

#[test]
fn a_finish_on_either_side_does_not_replace_the_wall() {
    for side in [0, 1] {
        let mut finished = wall();
        finished[side].material = "pane";
        assert_is_one_slab(&finished, 0.25);
    }
}

#[test]
fn boxes_that_share_their_vertices_stay_apart() {
    let boxes = |axis: usize, cut: f64| {
        let [low, high] = [[0.0, -8.0, -8.0], [0.375, 8.0, 8.0]];
        let [mut middle_low, mut middle_high] = [low, high];
        (middle_low[axis], middle_high[axis]) = (cut, cut);
        [cuboid("board", low, middle_high), cuboid("board", middle_low, high)].concat()
    };
    assert_is_one_slab(&boxes(1, 0.385), 0.375);
    let [layers, thin, thick, free] = [
        trace(&boxes(0, 0.125), FAR, 0, json!("geometry")),
        trace(&[sheet("board")], FAR, 0, json!(0.125)),
        trace(&[sheet("board")], FAR, 0, json!(0.25)),
        trace(&[Panel { corner: DVec3::splat(-40.0), ..sheet("board") }], FAR, 0, json!(0.25)),
    ]
    .map(|results| results.blocks[0].rows[0].power_dbm.unwrap());
    assert!((layers - (thin + thick - free)).abs() < 0.01, "{layers} dBm");
}

#[test]
fn a_hollow_room_is_crossed_once_however_its_two_skins_are_wound() {
    let skin = |grown: f64, inwards: bool| {
        let panels = cuboid(
            "board",
            [0.25 - grown, -4.0 - grown, -2.0 - grown],
            [6.0 + grown, 4.0 + grown, 2.0 + grown],
        );
        panels
            .into_iter()
            .map(move |one| if inwards { Panel { u: one.v, v: one.u, ..one } } else { one })
    };
    for [outer, inner] in [[false, true], [true, false], [false, false], [true, true]] {
        assert_is_one_slab(&Vec::from_iter(skin(0.25, outer).chain(skin(0.0, inner))), 0.25);
    }
}
