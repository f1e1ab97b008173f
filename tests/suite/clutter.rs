//! The short cuts for large and cluttered scenes change no result.

use glam::{DVec3, dvec3};
use hallray::Results;
use serde_json::{Value, json};

use crate::agreement::{assert_same, rows, run_on_both};
use crate::shapes::{Dice, Panel, SceneFile, cuboid, panel};
use crate::support::{corridor, run};

/// Blocks of stone and board on open ground, and a lone screen.
fn town(dice: &mut Dice) -> Vec<Panel> {
    let mut panels = vec![
        panel("stone", [-20.0, -20.0, 0.0], [40.0, 0.0, 0.0], [0.0, 40.0, 0.0]),
        panel("pane", [0.0, -2.0, 0.0], [0.0, 3.0, 0.0], [0.0, 0.0, 3.0]),
    ];
    for (x, y) in [(-9.0, -9.0), (-9.0, 3.0), (3.0, -9.0), (3.0, 3.0), (10.0, -3.0)] {
        let (material, depth) =
            if x == y { ("board", 0.25) } else { ("stone", dice.round(2.0, 4.0)) };
        let high = [x + dice.round(2.0, 5.0), y + depth, dice.round(2.0, 6.0)];
        panels.extend(cuboid(material, [x, y, 0.0], high));
    }
    panels
}

/// Few receivers are searched from their own end, and many by penumbras from the edges.
#[test]
fn both_ways_of_finding_diffracted_paths_agree() {
    for (seed, reflections, transmissions) in
        [(0, 2, 0), (1, 1, 1), (2, 2, 1), (3, 0, 2), (4, 3, 0)]
    {
        let mut dice = Dice(seed);
        let file = SceneFile::of(&town(&mut dice));
        let mut place = |z: f64| dvec3(dice.between(-14.0, 16.0), dice.between(-14.0, 14.0), z);
        // The first is in the planes of the screen and of two walls.
        let points =
            Vec::from_iter([dvec3(0.0, 3.0, 1.5)].into_iter().chain((0..40).map(|_| place(1.4))));
        let tracing = json!({"max_reflections": reflections, "max_transmissions": transmissions, "diffraction": true});
        let at =
            |points: &[DVec3]| run(&file.scenario(dvec3(-2.3, 0.4, 4.1), points, tracing.clone()));
        let many = at(&points);
        for (few, expected) in points.chunks(4).map(at).zip(many.blocks[0].rows.chunks(4)) {
            assert!(few.summary.complete && few.summary.candidates < many.summary.candidates);
            rows(&few).zip(expected).for_each(|(got, expected)| assert_same(got, expected, 1e-3));
        }
    }
}

#[test]
fn a_budget_that_runs_out_keeps_every_order_that_fits() {
    let mut dice = Dice(7);
    let file = SceneFile::of(&town(&mut dice));
    let points = Vec::from_iter((0..30).map(|nth| dvec3(f64::from(nth) - 14.6, 1.7, 1.4)));
    for points in [&points[..], &points[..3]] {
        let with = |reflections: u32, budget: u32| {
            let tracing = json!({"max_reflections": 4, "max_diffraction_reflections": reflections, "diffraction": true, "max_diffractions": 1, "budget": budget});
            run(&file.scenario(dvec3(-2.3, 0.4, 4.1), points, tracing))
        };
        let stopped_at = |results: &Results| {
            let said = results
                .summary
                .warnings
                .iter()
                .find_map(|text| text.split_once("no diffracted paths with "));
            said.map(|(_, rest)| rest[..1].parse::<u32>().unwrap())
        };
        let mut orders = Vec::new();
        for budget in [300, 1000, 3000, 10_000] {
            let cut = with(4, budget);
            let Some(order) = stopped_at(&cut).filter(|&order| order > 0) else { continue };
            let [fits, fails] = [order - 1, order].map(|order| with(order, budget));
            assert_eq!([stopped_at(&fits), stopped_at(&fails)], [None, Some(order)]);
            assert!(!cut.summary.complete && cut.summary.paths == fits.summary.paths);
            orders.push(order);
        }
        assert!(!orders.is_empty());
    }
}

#[test]
fn a_launch_takes_over_from_the_last_whole_order() {
    let mut json = corridor();
    json["tracing"] = json!({"max_reflections": 8, "budget": 50, "rays": 1});
    let cut = run(&json).summary;
    let said = cut.warnings.iter().find_map(|text| text.split_once(" or more reflections may be"));
    let order: u64 = said.unwrap().0.rsplit(' ').next().unwrap().parse().unwrap();
    // A rectangular duct has 2N(N + 1) + 1 images up to order N.
    assert!(order >= 2 && cut.paths >= 35 * (2 * (order - 1) * order + 1), "{order}");
}

fn means(results: &Results) -> Vec<f64> {
    rows(results).map(|row| row.power_mean_dbm.unwrap()).collect()
}

/// Direct rays alone, in open space, so that the sums without sampling are the whole truth.
fn assert_all_in_the_rest(file: &SceneFile, point: DVec3, board: Value) {
    let mut json =
        file.scenario(DVec3::ZERO, &[point], json!({"max_reflections": 0, "max_transmissions": 4}));
    json["materials"]["board"] = board;
    let expected = run(&json);
    json["tracing"] = json!({"max_reflections": 0, "max_transmissions": 4, "accuracy_db": 0.5, "averaging_m": 0.01, "max_samples": 20_000});
    let got = run_on_both(&json);
    assert_eq!([expected.summary.paths, got.summary.paths], [1, 0]);
    assert!((means(&got)[0] - means(&expected)[0]).abs() < 0.1, "{got:?} {expected:?}");
}

#[test]
fn the_rest_takes_rays_through_clutter_and_through_heavy_walls() {
    let wood = json!({"itu": "wood", "thickness_m": 0.02});
    let slat = SceneFile::of(&cuboid("board", [2.0, -0.05, -2.0], [2.02, 0.05, 2.0]));
    assert_all_in_the_rest(&slat, dvec3(4.0, 0.0, 0.0), wood.clone());
    // In by the wide face and out by the narrow one.
    let wall = SceneFile::of(&cuboid("board", [2.0, -3.0, -2.0], [2.125, 2.0625, 2.0]));
    assert_all_in_the_rest(&wall, dvec3(4.0, 4.0, 0.0), wood);
    let bunker =
        SceneFile::of(&[panel("board", [2.0, -9.0, -9.0], [0.0, 18.0, 0.0], [0.0, 0.0, 18.0])]);
    assert_all_in_the_rest(
        &bunker,
        dvec3(4.0, 0.1, 0.0),
        json!({"itu": "concrete", "thickness_m": 0.85}),
    );
}

#[test]
fn clutter_still_blocks_exact_paths() {
    let mut panels = cuboid("stone", [0.0; 3], [8.0, 6.0, 3.0]);
    for post in 0..12 {
        let [x, y] = [1.5 + 0.45 * f64::from(post), 0.75 + f64::from(post * 7 % 5)];
        panels.extend(cuboid("steel", [x, y, 0.25], [x + 0.125, y + 0.125, 2.5]));
    }
    let (file, mut dice) = (SceneFile::of(&panels), Dice(3));
    let points = Vec::from_iter((0..60).map(|_| dvec3(7.3, dice.between(0.2, 5.8), 1.3)));
    let mut json = file.scenario(dvec3(0.7, 2.9, 1.6), &points, json!({"max_reflections": 2}));
    let (engine, plain) =
        (crate::support::engine(hallray::Backend::Cpu), crate::support::scenario(json.clone()));
    let link = engine.run(&plain).unwrap().blocks.remove(0).link;
    let paths = engine.paths(&plain, &link, &Vec::from_iter(0..60)).unwrap();
    json["tracing"] = json!({"max_reflections": 2, "accuracy_db": 3, "max_samples": 10_000});
    for (row, paths) in rows(&run(&json)).zip(paths) {
        let off_walls =
            paths.iter().filter(|path| path.interactions.iter().all(|at| at.material == "stone"));
        assert_eq!(row.paths as usize, off_walls.count());
    }
}

/// The furnished office of `floor-map`, with exact paths alone.
fn office(receivers: Value) -> Value {
    let mut json: Value =
        serde_json::from_str(include_str!("../../benches/workloads/floor-map.json")).unwrap();
    json["scene"] = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/workloads/office.glb").into();
    json["tracing"] = json!({"max_reflections": 2, "max_transmissions": 2});
    json["receivers"] = receivers;
    json["materials"]
        .as_object_mut()
        .unwrap()
        .values_mut()
        .for_each(|one| one["scattering"] = 0.into());
    json
}

/// Many of these receivers have a group with one member blocked, and another in doubt.
#[test]
fn the_back_ends_settle_doubts_alike_behind_walls() {
    let grid =
        json!({"from_m": [19.125, -6.125, 1.5], "to_m": [27.625, -2.625, 1.5], "step_m": 0.25});
    assert!(run_on_both(&office(json!([{"grid": grid}]))).summary.paths > 1000);
}

/// The search looks for a path's last walls only on the way to the receivers.
#[test]
fn a_receiver_behind_walls_has_the_same_paths_alone_and_among_others() {
    let corners = json!({"points_m": [[-5, -20, -3], [50, 20, 9]]});
    for point in [[4.3, 3.9, 2.07], [9.7, -4.1, 0.4], [14.2, 2.6, 2.6]] {
        let own = json!({"points_m": [point]});
        let [alone, among] = [json!([own]), json!([own, corners])].map(|all| run(&office(all)));
        assert!(alone.summary.paths > 2 && alone.summary.candidates < among.summary.candidates);
        assert_same(&alone.blocks[0].rows[0], &among.blocks[0].rows[0], 1e-4);
    }
}
