use glam::DVec3;
use serde_json::{Value, json};

use super::*;
use crate::mesh::{Mesh, Triangle};

/// 20 by 2 by 3 m, unless `changes` says otherwise.
fn corridor(changes: Value) -> Corridor {
    let mut keys = json!({"length_m": 20, "width_m": 2, "height_m": 3});
    keys.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    serde_json::from_value(keys).unwrap()
}

fn with_flags(doors: &[&str], junctions: &[&str]) -> Corridor {
    Corridor {
        doors: doors.iter().map(|text| text.parse().unwrap()).collect(),
        junctions: junctions.iter().map(|text| text.parse().unwrap()).collect(),
        ..corridor(json!({"closed": true}))
    }
}

fn vector_area(triangle: &Triangle) -> DVec3 {
    let [a, b, c] = triangle.corners;
    (b - a).cross(c - a) / 2.0
}

fn made_of<'a>(mesh: &'a Mesh, name: &'a str) -> impl Iterator<Item = &'a Triangle> {
    mesh.triangles.iter().filter(move |t| mesh.materials[t.material as usize].name == name)
}

fn assert_area(mesh: &Mesh, name: &str, expected: f64) {
    let area: f64 = made_of(mesh, name).map(|t| vector_area(t).length()).sum();
    assert!((area - expected).abs() < 1e-9, "{name}: {area}, not {expected}");
}

fn bounds(mesh: &Mesh, name: &str) -> [[f64; 3]; 2] {
    let corners = || made_of(mesh, name).flat_map(|triangle| triangle.corners);
    [corners().reduce(DVec3::min), corners().reduce(DVec3::max)].map(|c| c.unwrap().to_array())
}

#[test]
fn a_plain_corridor_is_four_exact_rectangles() {
    let mesh = corridor(json!({"width_m": 2.48, "height_m": 2.34})).mesh().unwrap();
    assert_eq!((mesh.triangles.len(), mesh.materials.len(), mesh.rounding_m), (8, 4, 0.0));
    assert_eq!(bounds(&mesh, "floor"), [[0.0, -1.24, 0.0], [20.0, 1.24, 0.0]]);
    assert_eq!(bounds(&mesh, "ceiling"), [[0.0, -1.24, 2.34], [20.0, 1.24, 2.34]]);
    assert_eq!(bounds(&mesh, "left"), [[0.0, 1.24, 0.0], [20.0, 1.24, 2.34]]);
    assert_eq!(bounds(&mesh, "right"), [[0.0, -1.24, 0.0], [20.0, -1.24, 2.34]]);
}

#[test]
fn closed_corridors_enclose_their_volume_from_any_point() {
    for (junctions, floor, ends) in [
        (&[][..], 40.0, 2.0 * 2.0),
        (&["left:15"], 70.0, 2.0 * 2.0),
        (&["right:15:T"], 98.0, 3.0 * 2.0),
        (&["left:15:ahead=6"], 80.0, 3.0 * 2.0),
        (&["left:15:ahead=6:opposite=4:width=3"], 52.0 + 51.0, 2.0 * 2.0 + 2.0 * 3.0),
        (&["left:10", "left:8", "right:5", "right:30"], 146.0, 2.0 * 2.0),
    ] {
        let mesh = with_flags(&["left@5", "right@5:1x3"], junctions).mesh().unwrap();
        assert_area(&mesh, "floor", floor);
        assert_area(&mesh, "ends", ends * 3.0);
        // By the divergence theorem, a gap, an overlap or a reversed face changes these sums.
        for apex in [DVec3::ZERO, DVec3::new(-71.0, 113.0, 37.0)] {
            let cone = |t: &Triangle| (apex - t.corners[0]).dot(vector_area(t)) / 3.0;
            let volume: f64 = mesh.triangles.iter().map(cone).sum();
            assert!((volume - floor * 3.0).abs() < 1e-9, "{junctions:?}: {volume}");
        }
    }
}

#[test]
fn the_route_and_the_sides_follow_the_turns() {
    let corridor = with_flags(&["right@25:1x2"], &["left:15", "right:4"]);
    assert_eq!(corridor.route(), [[0.0, 0.0], [20.0, 0.0], [20.0, 15.0], [24.0, 15.0]]);
    let mesh = corridor.mesh().unwrap();
    assert_eq!(bounds(&mesh, "door"), [[21.0, 4.5, 0.0], [21.0, 5.5, 2.0]]);
    assert_eq!(bounds(&mesh, "left"), [[0.0, 1.0, 0.0], [24.0, 16.0, 3.0]]);
    assert_eq!(bounds(&mesh, "right"), [[0.0, -1.0, 0.0], [24.0, 14.0, 3.0]]);
}

#[test]
fn doors_replace_wall_and_doorways_remove_it() {
    let mesh =
        with_flags(&["left@4.1:1x2:open", "left@3.1:1x2", "left@19.55"], &[]).mesh().unwrap();
    assert_area(&mesh, "door", 2.0 + 0.9 * 2.1);
    assert_area(&mesh, "left", 60.0 - 4.0 - 0.9 * 2.1);
    assert_area(&mesh, "right", 60.0);
    let only_open = with_flags(&["left@5:open"], &[]).mesh().unwrap();
    assert!(only_open.materials.iter().all(|material| material.name != "door"));
}

#[test]
fn impossible_corridors_name_the_key() {
    for (corridor, key) in [
        (corridor(json!({"width_m": 0})), "width_m"),
        (corridor(json!({"length_m": 1e300})), "length_m"),
        (Corridor { height_m: f64::NAN, ..corridor(json!({})) }, "height_m"),
        (with_flags(&["left@19.9"], &[]), "doors.0.at_m"),
        (with_flags(&["left@-3"], &[]), "doors.0.at_m"),
        (with_flags(&["left@5:1x3.1"], &[]), "doors.0.height_m"),
        (with_flags(&["left@5.5", "right@5", "left@5"], &[]), "doors.0.at_m"),
        (with_flags(&["right@19", "left@19"], &["left:9"]), "doors.1.at_m"),
        (with_flags(&[], &["left:1"]), "junctions.0.length_m"),
        (with_flags(&[], &["left:9:width=-1"]), "junctions.0.width_m"),
        (with_flags(&[], &["left:9:opposite=1"]), "junctions.0.opposite_m"),
        (with_flags(&[], &["left:9", "left:9", "left:9"]), "junctions.2.length_m"),
    ] {
        let message = corridor.mesh().unwrap_err().to_string();
        assert!(message.starts_with(&format!("{key}: ")), "{message}");
    }
}

#[test]
fn flags_mean_the_same_as_keys() {
    let keys = corridor(json!({
        "closed": true,
        "doors": [
            {"side": "left", "at_m": 12.5},
            {"side": "right", "at_m": 8, "width_m": 1.2, "height_m": 2, "open": true},
        ],
        "junctions": [{"turn": "left", "length_m": 15, "opposite_m": 15}],
    }));
    assert_eq!(with_flags(&["left@12.5", "Right@8m:120cm x 2m:open"], &["left:15m:T"]), keys);
    for text in ["left", "up@3", "left@", "left@3:ajar", "left@3:1:2", "left@3:open:closed"] {
        assert!(text.parse::<Door>().unwrap_err().to_string().contains("left@12.5"), "{text}");
    }
    for text in ["left", "back:3", "left:3:y", "left:3:T:opposite=2"] {
        assert!(text.parse::<Junction>().unwrap_err().to_string().contains("left:15m"), "{text}");
    }
}

#[test]
fn open_ground_runs_past_both_ends() {
    let ground = |length_m, width_m| OpenArea { length_m, width_m }.mesh();
    let square = ground(50.0, None).unwrap();
    assert_eq!(bounds(&square, "floor"), [[-10.0, -35.0, 0.0], [60.0, 35.0, 0.0]]);
    assert!(square.triangles.iter().all(|triangle| vector_area(triangle).z > 0.0));
    let strip = ground(1000.0, Some(8.0)).unwrap();
    assert_eq!(bounds(&strip, "floor"), [[-100.0, -4.0, 0.0], [1100.0, 4.0, 0.0]]);
    assert!(ground(5.0, Some(-1.0)).unwrap_err().to_string().starts_with("width_m: "));
}
