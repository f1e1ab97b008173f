//! Rays through corners, seams and edges, and antennas in awkward places.

use glam::{DQuat, DVec3};
use hallray::Backend;
use serde_json::json;

use crate::agreement::{assert_all_same, assert_same, field, rows, run_on_both};
use crate::oracle::WAVELENGTH_M;
use crate::shapes::{SceneFile, cuboid, panel, triangles};
use crate::support::{corridor, engine, run, scenario};

/// Every point of a lattice of whole metres, whose rays meet edges and corners all the time.
fn lattice(low: [i32; 3], high: [i32; 3]) -> Vec<DVec3> {
    let across = move |x| {
        (low[1]..=high[1]).flat_map(move |y| {
            (low[2]..=high[2]).map(move |z| DVec3::new(f64::from(x), f64::from(y), f64::from(z)))
        })
    };
    (low[0]..=high[0]).flat_map(across).collect()
}

#[test]
fn every_image_of_a_box_counts_once_and_nothing_leaks_out() {
    let room = cuboid("steel", [0.0; 3], [4.0; 3]);
    let source = DVec3::splat(2.0);
    let inside: Vec<_> =
        lattice([1; 3], [3; 3]).into_iter().filter(|&point| point != source).collect();
    let outside: Vec<_> = lattice([-2; 3], [6; 3])
        .into_iter()
        .filter(|point| (point - 2.0).abs().max_element() > 2.0)
        .collect();
    // Turned in its vertices, the box is square only to within their rounding.
    for turn in [
        DQuat::IDENTITY,
        DQuat::from_rotation_z(0.6),
        DQuat::from_scaled_axis(DVec3::new(0.3, -0.5, 0.2)),
    ] {
        let file = SceneFile::placed(&triangles(&room, 2), |corner| turn * corner);
        // There are 129 points of a cubic lattice within four steps of one of them.
        for (points, paths) in [(&inside, 129), (&outside, 0)] {
            let points: Vec<_> = points.iter().map(|&point| turn * point).collect();
            for row in rows(&run_on_both(&file.scenario(
                turn * source,
                &points,
                json!({"max_reflections": 4}),
            ))) {
                assert_eq!(row.paths, paths, "at {}", turn.inverse() * DVec3::from(row.position_m));
            }
        }
    }
}

#[test]
fn crossed_antennas_on_the_centre_line_hear_nothing_in_any_order_of_the_walls() {
    let along = [30.0, 0.0, 0.0];
    let mut duct = [
        panel("pane", [-1.0, 1.25, 0.0], along, [0.0, 0.0, 2.5]),
        panel("stone", [-1.0, -1.25, 0.0], along, [0.0, 2.5, 0.0]),
        panel("pane", [-1.0, -1.25, 0.0], along, [0.0, 0.0, 2.5]),
        panel("board", [-1.0, -1.25, 2.5], along, [0.0, 2.5, 0.0]),
    ];
    for _ in 0..duct.len() {
        duct.rotate_left(1);
        let file = SceneFile::of(&duct);
        let ends = [2.0, 5.0, 20.0].map(|x| DVec3::new(x, 0.0, 1.5));
        let mut json = file.scenario(DVec3::new(0.0, 0.0, 1.5), &ends, json!({}));
        let parallel = run(&json);
        json["receivers"][0]["antenna"] = json!({"polarization": "H"});
        for (crossed, parallel) in rows(&run_on_both(&json)).zip(rows(&parallel)) {
            assert!(crossed.power_dbm.is_none() && parallel.power_dbm.is_some(), "{crossed:?}");
        }
    }
}

#[test]
fn a_sloping_turned_duct_keeps_every_path_on_its_centre_line() {
    let turn = DQuat::from_rotation_z(1.1) * DQuat::from_rotation_y(0.087);
    let place = |point: DVec3| turn * point + DVec3::new(100.0, 50.0, 0.0);
    let sides = &cuboid("stone", [0.0, -1.2, 0.0], [200.0, 1.2, 2.8])[2..];
    let file = SceneFile::placed(&triangles(sides, 1), place);
    let walk = (1..40).map(|step| place(DVec3::new(5.0 * f64::from(step), 0.0, 1.5)));
    let source = place(DVec3::new(1.0, 0.0, 1.5));
    let json = file.scenario(source, &Vec::from_iter(walk), json!({"max_reflections": 16}));
    // A rectangular duct has 2N(N + 1) + 1 images up to order N.
    rows(&run_on_both(&json)).for_each(|row| assert_eq!(row.paths, 545, "{row:?}"));
}

#[test]
fn of_two_faces_that_all_but_coincide_only_one_reflects() {
    let place = |point: DVec3| DQuat::from_rotation_z(0.5) * point + DVec3::new(300.0, 200.0, 0.0);
    let wall = panel("stone", [5.0, -10.0, 0.0], [0.0, 20.0, 0.0], [0.0, 0.0, 3.0]);
    let walk = (-30..30).map(|step| place(DVec3::new(2.0, 0.0613 * f64::from(step), 1.4)));
    let walk = Vec::from_iter(walk);
    for (gap, search) in [(1e-4, "exact"), (3e-4, "exact"), (1e-4, "launch"), (3e-4, "launch")] {
        let sign = panel("steel", [5.0 - gap, -1.0, 0.0], [gap, 2.0, 0.0], [0.0, 0.0, 2.1]);
        let file = SceneFile::placed(&triangles(&[wall, sign], 1), place);
        let tracing = json!({"max_reflections": 1, "search": search, "rays": 20_000});
        let results = run_on_both(&file.scenario(place(DVec3::new(2.0, 0.1, 1.5)), &walk, tracing));
        rows(&results).for_each(|row| assert_eq!(row.paths, 2, "{gap} m, {search}: {row:?}"));
    }
}

#[test]
fn an_echo_in_a_narrow_gap_must_still_cross_both_its_walls() {
    let place = |point: DVec3| DQuat::from_rotation_z(0.5) * point + DVec3::new(3000.0, 0.0, 0.0);
    let walls =
        [5.0, 5.001].map(|x| panel("board", [x, -9.0, 0.0], [0.0, 18.0, 0.0], [0.0, 0.0, 3.0]));
    let file = SceneFile::placed(&triangles(&walls, 1), place);
    let [source, receiver] = [[2.0, 0.1, 1.5], [8.0, 0.7, 1.2]].map(|end| place(end.into()));
    for (search, transmissions) in ["exact", "launch"].into_iter().flat_map(|s| [(s, 1), (s, 2)]) {
        let tracing = json!({"max_reflections": 2, "max_transmissions": transmissions, "search": search, "rays": 5000});
        let paths = run_on_both(&file.scenario(source, &[receiver], tracing)).summary.paths;
        assert_eq!(paths, if transmissions == 2 { 2 } else { 0 }, "{search}");
    }
}

#[test]
fn a_ray_out_through_the_corner_of_a_room_passes_once() {
    let file = SceneFile::of(&cuboid("board", [0.0; 3], [4.0; 3]));
    let outside: Vec<_> = lattice([5, -1, -1], [5, 5, 5]);
    let results = run_on_both(&file.scenario(
        DVec3::splat(2.0),
        &outside,
        json!({"max_reflections": 0, "max_transmissions": 1}),
    ));
    assert!(rows(&results).all(|row| row.paths == 1 && !row.los));
}

#[test]
fn a_bounce_on_a_seam_or_above_a_wall_of_the_storey_below_counts_once() {
    let floor = [
        panel("stone", [0.0, -2.0, 0.0], [2.0, 0.0, 0.0], [0.0, 4.0, 0.0]),
        panel("steel", [2.0, -2.0, 0.0], [2.0, 0.0, 0.0], [0.0, 4.0, 0.0]),
    ];
    let below = panel("stone", [2.0, -2.0, -3.0], [0.0, 4.0, 0.0], [0.0, 0.0, 3.0]);
    let file = SceneFile::of(&[floor[0], floor[1], below]);
    let results = run_on_both(&file.scenario(
        DVec3::new(1.0, 0.0, 1.0),
        &lattice([3, -1, 1], [3, 1, 1]),
        json!({}),
    ));
    assert!(rows(&results).all(|row| row.paths == 2));
}

#[test]
fn degenerate_duplicated_and_sliver_triangles_change_nothing() {
    let clean = triangles(&cuboid("stone", [0.0; 3], [8.0, 6.0, 3.0]), 2);
    let mut untidy = [&clean[..], &clean[..7]].concat();
    untidy.extend(clean[10..20].iter().map(|&(material, [a, b, c])| (material, [b, a, c])));
    let (a, b) = (DVec3::new(1.0, 1.0, 1.0), DVec3::new(5.0, 4.0, 2.0));
    untidy.extend(
        [[a; 3], [a, a, b], [a, b, a.midpoint(b)], [a, b, a.midpoint(b) + 1e-6 * DVec3::Z]]
            .map(|corners| ("stone", corners)),
    );
    let [expected, got] = [clean, untidy].map(|scene| {
        run(&SceneFile::new(&scene, 0.0, DVec3::ZERO).scenario(
            DVec3::new(1.3, 2.1, 1.7),
            &lattice([2, 1, 1], [7, 5, 2]),
            json!({"max_reflections": 3}),
        ))
    });
    assert_all_same(&got, &expected, 1e-6);
    assert!(got.summary.warnings.iter().any(|warning| warning.contains("4 triangles")));
}

#[test]
fn a_receiver_on_a_metal_floor_gets_twice_the_vertical_field() {
    let file =
        SceneFile::of(&[panel("steel", [-9.0, -9.0, 0.0], [18.0, 0.0, 0.0], [0.0, 18.0, 0.0])]);
    let results = run_on_both(&file.scenario(
        DVec3::new(0.0, 0.0, 3.0),
        &[DVec3::new(4.0, 0.0, 0.0)],
        json!({}),
    ));
    let free = WAVELENGTH_M / (4.0 * std::f64::consts::PI * 5.0);
    assert!((field(&results.blocks[0].rows[0]).norm() / free - 2.0).abs() < 1e-3);
    assert!(results.summary.warnings.iter().any(|warning| warning.contains("on a surface")));
}

#[test]
fn straight_above_the_transmitter_is_the_limit_of_nearly_so() {
    for (antenna, aim) in [
        (json!({}), json!(null)),
        (json!({"type": "horn", "gain_dbi": 15}), json!("peer")),
        (json!({"type": "horn", "gain_dbi": 15}), json!({"azimuth_deg": 0, "elevation_deg": -90})),
    ] {
        let mut json = corridor();
        json["transmitters"][0] =
            json!({"position_m": [5, 0.2, 1], "antenna": antenna, "aim": aim});
        json["receivers"][0] =
            json!({"points_m": [[5, 0.2, 2], [5.0002, 0.2, 2]], "antenna": antenna, "aim": aim});
        json["scene"] = json!({"open_area": {"length_m": 20}});
        let results = run_on_both(&json);
        let [above, beside] = [0, 1].map(|index| results.blocks[0].rows[index].power_dbm.unwrap());
        assert!((above - beside).abs() < 0.01, "{above} and {beside} dBm");
    }
}

#[test]
fn a_receiver_at_the_peer_that_it_aims_at_has_no_power_and_spoils_no_other() {
    let mut json = corridor();
    json["receivers"][0] = json!({"points_m": [[0.5, 0.21, 1.7], [0.7, 0.3, 1.2]], "aim": "peer"});
    let both = run_on_both(&json);
    assert_eq!((both.blocks[0].rows[0].power_dbm, both.blocks[0].rows[0].distance_m), (None, 0.0));
    assert!(both.summary.warnings.iter().any(|warning| warning.contains("at the transmitter")));
    json["receivers"][0]["points_m"] = json!([[0.7, 0.3, 1.2]]);
    assert_same(&both.blocks[0].rows[1], &run(&json).blocks[0].rows[0], 1e-3);
}

#[test]
fn a_transmitter_on_a_surface_is_refused() {
    let mut json = corridor();
    json["transmitters"][0]["position_m"] = json!([3, 1.2, 1]);
    let error = engine(Backend::Cpu).run(&scenario(json)).unwrap_err().to_string();
    assert!(
        error.contains("transmitters.0.position_m") && error.contains("on a surface"),
        "{error}"
    );
}

#[test]
fn free_space_ignores_walls_but_los_does_not() {
    let file = SceneFile::of(&cuboid("steel", [0.0; 3], [4.0; 3]));
    let results = run_on_both(&file.scenario(
        DVec3::splat(2.0),
        &[DVec3::new(3.0, 2.0, 2.0), DVec3::new(12.0, 2.0, 2.0)],
        json!({"model": "free-space"}),
    ));
    for (row, los) in rows(&results).zip([true, false]) {
        let friis = 20.0 * (4.0 * std::f64::consts::PI * row.distance_m / WAVELENGTH_M).log10();
        assert!(
            (row.path_loss_db.unwrap() - friis).abs() < 1e-4 && row.los == los && row.paths == 1
        );
    }
}
