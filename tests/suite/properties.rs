//! What must hold in any scene, tried on seeded random rooms.

use glam::{DQuat, DVec3};
use hallray::{Backend, RayPath};
use num_complex::Complex64;
use serde_json::{Value, json};

use crate::agreement::{GPU, assert_all_same, assert_same, field, rows, run_on_both};
use crate::oracle;
use crate::shapes::{Dice, SceneFile, cuboid, panel, triangles};
use crate::support::{corridor, engine, hallray, run, scenario};

/// Set `HALLRAY_SEEDS` to try more rooms.
pub(crate) fn seeds() -> impl Iterator<Item = Dice> {
    (0..std::env::var("HALLRAY_SEEDS").map_or(4, |count| count.parse().unwrap())).map(Dice)
}

fn everything() -> Value {
    json!({"max_reflections": 2, "max_transmissions": 2, "diffraction": true})
}

fn paths(json: &Value) -> Vec<Vec<RayPath>> {
    let (engine, scenario) = (engine(Backend::Cpu), scenario(json.clone()));
    let block = &engine.run(&scenario).unwrap().blocks[0];
    let paths = engine.paths(&scenario, &block.link, &Vec::from_iter(0..block.rows.len())).unwrap();
    assert!(block.rows.iter().zip(&paths).all(|(row, paths)| row.paths as usize == paths.len()));
    paths
}

#[test]
fn both_back_ends_match_an_exhaustive_image_method() {
    for (mut dice, transmissions) in seeds().zip([0, 2].into_iter().cycle()) {
        let (room, points) = (dice.room(), dice.points(81));
        let file = SceneFile::of(&room);
        let mut json = file.scenario(
            points[0],
            &points[1..],
            json!({"max_reflections": 3, "max_transmissions": transmissions}),
        );
        json["bandwidth_mhz"] = json!(if transmissions == 0 { 900 } else { 40 });
        let turns_per_m = json["bandwidth_mhz"].as_f64().unwrap() / 299.792_458;
        for (row, &receiver) in rows(&run_on_both(&json)).zip(&points[1..]) {
            let paths = oracle::paths(&room, [points[0], receiver], 3, transmissions);
            assert_eq!(row.paths as usize, paths.len(), "at {receiver}");
            let incoherent: f64 = paths.iter().map(|path| path.1.norm_sqr()).sum();
            assert!(
                (field(row) - paths.iter().map(|path| path.1).sum::<Complex64>()).norm()
                    <= 1e-3 * incoherent.sqrt(),
                "at {receiver}"
            );

            let sinc = |x: f64| if x == 0.0 { 1.0 } else { x.sin() / x };
            let pairs = paths.iter().flat_map(|a| {
                paths.iter().map(move |b| {
                    (a.1 * b.1.conj()).re * sinc(std::f64::consts::PI * turns_per_m * (a.0 - b.0))
                })
            });
            assert!(
                (row.power_dbm.map_or(0.0, |dbm| 10_f64.powf(dbm / 10.0)) - pairs.sum::<f64>())
                    .abs()
                    <= 2e-3 * incoherent,
                "at {receiver}"
            );
        }
    }
}

#[test]
fn swapping_the_ends_changes_nothing_with_everything_switched_on() {
    for mut dice in seeds() {
        let mut room = dice.room();
        // High up, where no antenna of this test stands.
        room.extend(cuboid("block", [2.0, 1.0, 2.5], [6.0, 1.25, 2.875]));
        let file = SceneFile::of(&room);
        let ends = dice
            .points(2)
            .into_iter()
            .map(|point| point * DVec3::new(1.0, 1.0, 0.8))
            .collect::<Vec<_>>();
        let antennas = [
            json!({"type": "horn", "gain_dbi": 8, "polarization": 30, "xpd_db": 20, "roll_deg": 15}),
            json!({"type": "dipole", "polarization": "RHCP", "array": {"columns": 2, "steer_azimuth_deg": 20}}),
        ];
        let aims = [json!("peer"), json!({"azimuth_deg": 70, "elevation_deg": 25})];
        let [forth, back] = [[0, 1], [1, 0]].map(|[from, to]| {
            let mut json = file.scenario(ends[from], &[ends[to]], everything());
            json["atmosphere"] = json!({});
            json["materials"]["block"] = json!({"itu": "wood", "thickness_m": "geometry"});
            json["materials"]["board"] = json!({"roughness_m": 0.002, "layers": [{"itu": "glass", "thickness_m": 0.004}, {"itu": "wood", "thickness_m": 0.02}]});
            for (key, end) in [("transmitters", from), ("receivers", to)] {
                json[key][0]["antenna"] = antennas[end].clone();
                json[key][0]["aim"] = aims[end].clone();
            }
            run_on_both(&json)
        });
        assert!(forth.summary.complete && forth.summary.paths > 50);
        assert_all_same(&back, &forth, 5e-4);
    }
}

#[test]
fn triangulation_changes_nothing() {
    for mut dice in seeds() {
        let (room, points) = (dice.room(), dice.points(21));
        let [whole, cut] = [1, 8].map(|cuts| {
            run(&SceneFile::new(&triangles(&room, cuts), 0.0, DVec3::ZERO).scenario(
                points[0],
                &points[1..],
                everything(),
            ))
        });
        assert_all_same(&cut, &whole, 1e-4);
    }
}

#[test]
fn moving_and_turning_the_whole_scenario_changes_nothing() {
    for mut dice in seeds() {
        let (room, points) = (triangles(&dice.room(), 1), dice.points(21));
        let (turn, shift) = (
            dice.between(0.0, 6.0),
            DVec3::new(dice.between(-5e5, 5e5), dice.between(-5e6, 5e6), dice.between(0.0, 900.0)),
        );
        let moved: Vec<_> =
            points.iter().map(|&point| DQuat::from_rotation_z(turn) * point + shift).collect();
        let here = run(&SceneFile::new(&room, 0.0, DVec3::ZERO).scenario(
            points[0],
            &points[1..],
            everything(),
        ));
        let there =
            run(&SceneFile::new(&room, turn, shift).scenario(moved[0], &moved[1..], everything()));
        assert_all_same(&there, &here, 1e-3);
    }
}

#[test]
fn the_paths_of_one_order_are_those_of_the_next_without_its_own() {
    for mut dice in seeds() {
        let (file, points) = (SceneFile::of(&dice.room()), dice.points(11));
        let [lower, higher] = [3, 4].map(|order| {
            paths(&file.scenario(points[0], &points[1..], json!({"max_reflections": order})))
        });
        assert!(higher.concat().len() > lower.concat().len());
        for (lower, higher) in lower.iter().zip(&higher) {
            assert!(lower.iter().eq(higher.iter().filter(|path| path.interactions.len() < 4)));
        }
    }
}

#[test]
fn a_receiver_does_not_depend_on_the_others() {
    for mut dice in seeds() {
        let (file, points) = (SceneFile::of(&dice.room()), dice.points(1));
        let mut json =
            file.scenario(points[0], &[], json!({"max_reflections": 3, "max_transmissions": 1}));
        json["receivers"] = json!([{"grid": {"from_m": [0.05, 0.05, 1.3], "to_m": [7.95, 5.95, 1.3], "step_m": 0.1}}]);
        let map = run(&json);
        let some: Vec<_> = rows(&map).step_by(97).collect();
        json["receivers"] = some.iter().map(|row| json!({"points_m": [row.position_m]})).collect();
        rows(&run(&json)).zip(some).for_each(|(alone, among)| assert_same(alone, among, 1e-3));
    }
}

#[test]
fn any_thread_count_gives_the_same_bytes() {
    let mut dice = Dice(7);
    let (file, points) = (SceneFile::of(&dice.room()), dice.points(1500));
    for tracing in [
        json!({"max_reflections": 1, "max_transmissions": 1, "diffraction": true}),
        json!({"max_reflections": 3, "search": "launch", "rays": 20000}),
    ] {
        let path = file.folder().join("scenario.json");
        std::fs::write(&path, file.scenario(points[0], &points[1..], tracing).to_string()).unwrap();
        let [one, five] = ["1", "5"].map(|threads| {
            let out = file.folder().join(threads);
            hallray()
                .arg("run")
                .arg(&path)
                .arg("--out")
                .arg(&out)
                .args(["--threads", threads, "--no-report"])
                .assert()
                .success();
            std::fs::read(out.join("receivers.csv")).unwrap()
        });
        assert!(one == five && one.len() > 100_000);
    }
}

#[test]
fn a_launch_finds_what_the_exact_search_does_and_says_that_it_may_not_have() {
    for mut dice in seeds() {
        let (file, points) = (SceneFile::of(&dice.room()), dice.points(31));
        let with = |search: &str, rays: u32| {
            file.scenario(points[0], &points[1..], json!({"max_reflections": 2, "max_transmissions": 1, "search": search, "rays": rays}))
        };
        let exact = run(&with("exact", 1));
        assert!(exact.summary.complete && exact.summary.launches.is_empty());
        for engine in [&engine(Backend::Cpu)].into_iter().chain(&*GPU) {
            let [few, many] =
                [300, 200_000].map(|rays| engine.run(&scenario(with("launch", rays))).unwrap());
            assert!(!many.summary.complete && few.summary.paths < many.summary.paths);
            assert!(
                few.summary.launches[0].saturation < 0.8
                    && many.summary.launches[0].saturation > 0.9
            );
            assert!(many.summary.paths as f64 >= 0.995 * exact.summary.paths as f64);
            for (launched, exact) in
                rows(&many).zip(rows(&exact)).filter(|pair| pair.0.paths >= pair.1.paths)
            {
                assert_same(launched, exact, 1e-3);
            }
        }
    }
}

#[test]
fn a_launch_obeys_the_same_rules_at_a_face_on_both_back_ends() {
    let Some(gpu) = &*GPU else { return };
    for mut dice in seeds() {
        // With absorbers, slats too narrow to be mirrors, a solid, and walls that lose over 100 dB.
        let mut panels = dice.room();
        panels.extend(cuboid("board", [5.0, 0.5, 0.25], [5.25, 2.5, 2.5]));
        panels.extend((0..24).map(|nth| {
            panel("pane", [3.0, 0.25 * f64::from(nth), 0.0], [0.0, 0.125, 0.0], [0.0, 0.0, 3.0])
        }));
        panels.push(panel("foam", [0.5, 5.5, 0.0], [7.0, 0.0, 0.0], [0.0, 0.0, 3.0]));
        let (file, points) = (SceneFile::of(&panels), dice.points(31));
        let tracing = json!({"max_reflections": 3, "max_transmissions": 2, "search": "launch", "rays": 2000, "accuracy_db": 3, "max_samples": 10_000});
        let mut json = file.scenario(points[0], &points[1..], tracing);
        json["materials"]["foam"] = json!({"preset": "absorber"});
        json["materials"]["steel"]["thickness_m"] = json!(0.001);
        let (on_cpu, on_gpu) = (run(&json), gpu.run(&scenario(json)).unwrap());
        // So few rays miss many paths, and any ray that went another way would find others.
        let [found, launch] = [&on_gpu, &on_cpu].map(|results| &results.summary.launches[0]);
        assert!(launch.saturation < 0.7 && on_cpu.summary.paths > 100);
        assert_eq!(found.sequences, launch.sequences);
        assert_all_same(&on_gpu, &on_cpu, 1e-3);
    }
}

#[test]
fn beyond_its_budget_exact_stops_and_auto_launches() {
    let mut json = corridor();
    json["tracing"] =
        json!({"max_reflections": 8, "budget": 50, "search": "exact", "rays": 50_000});
    let error = engine(Backend::Cpu).run(&scenario(json.clone())).unwrap_err().to_string();
    assert!(error.contains("tracing.budget") && error.contains("max_reflections"), "{error}");
    json["tracing"]["search"] = json!("auto");
    let summary = run(&json).summary;
    assert!(
        !summary.complete && summary.warnings.iter().any(|warning| warning.contains("launching"))
    );
}
