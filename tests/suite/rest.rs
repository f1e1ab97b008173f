//! The sampled rest, against closed forms.

use std::f64::consts::{LN_10, PI, TAU};

use glam::{DVec3, dvec3};
use hallray::{Backend, Engine, Options, Results, Row};
use num_complex::Complex64;
use serde_json::{Value, json};

use crate::agreement::{GPU, rows};
use crate::shapes::{Dice, SceneFile, cuboid, panel};
use crate::support::{corridor, engine, run, scenario};

const LIGHT_M_PER_NS: f64 = 0.299_792_458;

fn on_each_back_end(json: &Value, check: impl Fn(&Results)) {
    check(&run(json));
    GPU.iter().for_each(|gpu| check(&gpu.run(&scenario(json.clone())).unwrap()));
}

/// The local mean as a power density, for 4π watts sent: free space gives 1/d².
fn density(row: &Row, frequency_ghz: f64) -> f64 {
    let aperture = (LIGHT_M_PER_NS / frequency_ghz / (4.0 * PI)).powi(2);
    row.power_mean_dbm.map_or(0.0, |dbm| 10_f64.powf(dbm / 10.0) / aperture)
}

#[track_caller]
fn assert_within_db(got: f64, expected: f64, limit_db: f64) {
    let apart_db = 10.0 * (got / expected).log10();
    assert!(apart_db.abs() < limit_db, "{got} is {apart_db:.3} dB from {expected}");
}

/// Within four standard errors, and `slack_db` for the averaging over a ball.
#[track_caller]
fn assert_same_means(got: &Results, expected: &Results, slack_db: f64) {
    assert_eq!(got.summary.rows, expected.summary.rows);
    for (a, b) in rows(got).zip(rows(expected)) {
        let [one, other] = [a, b].map(|row| row.power_mean_error_db.unwrap_or(0.0));
        let apart_db = a.power_mean_dbm.unwrap() - b.power_mean_dbm.unwrap();
        assert!(apart_db.abs() < 4.0 * one.hypot(other) + slack_db, "{a:?}\n{b:?}");
    }
}

/// So that all the power is received, whatever its polarisation.
fn with_both_polarizations(mut json: Value) -> Value {
    let mut across = json["receivers"][0].clone();
    across["antenna"] = json!({"polarization": "H"});
    json["receivers"].as_array_mut().unwrap().push(across);
    json
}

#[test]
fn all_that_is_sent_leaves_a_room_of_lossless_glass() {
    let (count, radius) = (400, 200.0);
    let on_sphere = |index: u32| {
        let z = 1.0 - f64::from(2 * index + 1) / f64::from(count);
        let level = glam::DVec2::from_angle(f64::from(index) * 2.399_963) * (1.0 - z * z).sqrt();
        level.extend(z) * radius
    };
    let room = SceneFile::of(&cuboid("pane", [-2.0, -1.5, -1.25], [2.0, 1.5, 1.25]));
    let tracing = json!({"max_reflections": 1, "max_transmissions": 1, "averaging_m": 18});
    let sphere = Vec::from_iter((0..count).map(on_sphere));
    let mut json = with_both_polarizations(room.scenario(dvec3(0.3, 0.2, 0.1), &sphere, tracing));
    json["materials"] =
        json!({"pane": {"permittivity": 20, "thickness_m": 0.003, "scattering": 0.6}});
    json["tracing"]["max_samples"] = 1_000_000.into();
    on_each_back_end(&json, |results| {
        let total: f64 = rows(results).map(|row| density(row, 5.8)).sum();
        assert_within_db(total / f64::from(count), radius.powi(-2), 0.05);
        let sampled = rows(results).map(|row| density(row, 5.8) * row.sampled_share.unwrap());
        assert!(sampled.sum::<f64>() > 0.3 * total);
    });
}

#[test]
fn the_air_of_a_room_with_lossless_walls_absorbs_all_that_is_sent() {
    let size = dvec3(40.0, 30.0, 20.0);
    let room = SceneFile::of(&cuboid("steel", [0.0; 3], size.into()));
    let mut dice = Dice(5);
    let inside = |_| size * DVec3::from([0; 3].map(|_| dice.between(0.0, 1.0)));
    let points = Vec::from_iter((0..200).map(inside));
    let tracing = json!({"max_reflections": 2, "averaging_m": 2, "max_samples": 1_000_000});
    let mut json = room.scenario(dvec3(11.0, 7.0, 9.0), &points, tracing);
    json["materials"] =
        json!({"steel": {"permittivity": 1, "conductivity_s_per_m": 1e9, "scattering": 0.5}});
    (json["frequencies_ghz"], json["atmosphere"]) = (json!([60]), json!({}));
    // ITU-R P.676 gives 14.8 dB/km in the standard atmosphere.
    let absorbed_a_metre = 14.8e-3 * LN_10 / 10.0;
    on_each_back_end(&with_both_polarizations(json), |results| {
        let mean = rows(results).map(|row| density(row, 60.0)).sum::<f64>() / 200.0;
        assert_within_db(mean * absorbed_a_metre * size.element_product(), 4.0 * PI, 0.1);
        assert!(results.summary.cautions.is_empty(), "{:?}", results.summary.cautions);
    });
}

/// Of the faces of a box, for vertically polarised waves that come evenly from all directions.
fn diffuse_absorption(size: DVec3, permittivity: f64) -> f64 {
    let (mut absorbed, mut incident) = (0.0, 0.0);
    for (row, column) in (0..200).flat_map(|row| (0..200).map(move |column| (row, column))) {
        let (z, azimuth) =
            ((f64::from(row) + 0.5) / 200.0, (f64::from(column) + 0.5) / 800.0 * TAU);
        let level = glam::DVec2::from_angle(azimuth);
        let direction = (level * (1.0 - z * z).sqrt()).extend(z);
        let vertical = level.perp().extend(0.0).cross(direction);
        for axis in 0..3 {
            let cosine = direction[axis];
            let root = Complex64::from(permittivity - 1.0 + cosine * cosine).sqrt();
            let [te, tm] =
                [cosine, permittivity * cosine].map(|c| ((c - root) / (c + root)).norm_sqr());
            let across = vertical.dot(direction.cross(DVec3::AXES[axis]).normalize()).powi(2);
            absorbed += cosine / size[axis] * (1.0 - across * te - (1.0 - across) * tm);
            incident += cosine / size[axis];
        }
    }
    absorbed / incident
}

#[test]
fn a_diffuse_room_has_sabines_level_and_eyrings_decay() {
    let (size, permittivity) = (dvec3(6.0, 5.0, 4.0), 3000.0);
    let room = SceneFile::of(&cuboid("stone", [0.0; 3], size.into()));
    // Sabine's level is a mean over the room.
    let cell = |n: u32| (glam::uvec3(n % 3, n / 3 % 3, n / 9).as_dvec3() + 0.5) / 3.0 * size;
    let points = Vec::from_iter((0..27).map(cell));
    let mut json = room.scenario(dvec3(2.0, 1.7, 1.4), &points, json!({"accuracy_db": 0.1}));
    json["materials"] = json!({"stone": {"permittivity": permittivity, "scattering": 1}});
    let absorption = diffuse_absorption(size, permittivity);
    let area = 2.0 * size.element_product() * size.recip().element_sum();
    let reverberant = 16.0 * PI * (1.0 - absorption) / (area * absorption);
    let free_path_ns = 4.0 * size.element_product() / area / LIGHT_M_PER_NS;
    let decay_ns = -free_path_ns / (1.0 - absorption).ln();
    on_each_back_end(&json, |results| {
        let mean = |of: &dyn Fn(&Row) -> f64| rows(results).map(of).sum::<f64>() / 27.0;
        let direct = |row: &Row| row.distance_m.powi(-2);
        let k_factor = |row: &Row| 10_f64.powf(row.k_factor_db.unwrap() / 10.0);
        assert_within_db(mean(&|row| density(row, 5.8) - direct(row)), reverberant, 0.25);
        assert_within_db(mean(&|row| direct(row) / k_factor(row)), reverberant, 0.25);
        assert_within_db(mean(&|row| row.rms_delay_spread_ns.unwrap()), decay_ns, 0.25);
    });
}

/// Two rooms of stone, with a board between them and a steel cabinet.
fn two_rooms() -> SceneFile {
    let mut panels = cuboid("stone", [0.0; 3], [10.0, 5.0, 3.0]);
    panels.push(panel("board", [5.0, 0.0, 0.0], [0.0, 5.0, 0.0], [0.0, 0.0, 3.0]));
    panels.extend(cuboid("steel", [6.0, 1.0, 0.0], [7.0, 2.5, 2.0]));
    SceneFile::of(&panels)
}

#[test]
fn the_mean_is_reciprocal() {
    let (rooms, ends) = (two_rooms(), [dvec3(1.5, 1.25, 2.0), dvec3(8.5, 1.75, 1.0)]);
    let antennas = [
        json!({"type": "dipole", "roll_deg": 30}),
        json!({"type": "tr38901", "polarization": "RHCP"}),
    ];
    let [there, back] = [0, 1].map(|from| {
        let tracing = json!({"max_reflections": 1, "accuracy_db": 0.1, "averaging_m": 0.1});
        let mut json = rooms.scenario(ends[from], &[ends[1 - from]], tracing);
        for (key, end) in [("transmitters", from), ("receivers", 1 - from)] {
            json[key][0]["antenna"] = antennas[end].clone();
            json[key][0]["aim"] = json!({"azimuth_deg": 100});
        }
        run(&json)
    });
    assert_eq!(there.blocks[0].rows[0].sampled_share, Some(1.0));
    assert_same_means(&there, &back, 0.3);
}

#[test]
fn the_mean_does_not_depend_on_where_the_exact_paths_end() {
    let (rooms, points) = (two_rooms(), [dvec3(3.0, 4.0, 1.0), dvec3(9.0, 4.0, 1.5)]);
    let with = |reflections: u32, transmissions: u32, budget: u32| {
        let tracing = json!({
            "max_reflections": reflections, "max_transmissions": transmissions,
            "budget": budget, "accuracy_db": 0.05
        });
        let mut json = rooms.scenario(dvec3(1.5, 1.25, 2.0), &points, tracing);
        json["materials"]["stone"]["scattering"] = 0.3.into();
        json
    };
    let expected = run(&with(5, 3, 10_000_000));
    assert!(rows(&expected).all(|row| row.sampled_share.unwrap() < 0.3));
    // The last outgrows its budget, and leaves more to the rest than it was asked to.
    for json in [with(0, 0, 10_000), with(2, 0, 10_000), with(0, 2, 10_000), with(8, 3, 1000)] {
        on_each_back_end(&json, |results| assert_same_means(results, &expected, 0.1));
    }
}

#[test]
fn nothing_leaks_through_a_metal_sheet_5_cm_from_a_receiver() {
    let mut panels = cuboid("stone", [0.0; 3], [10.0, 5.0, 3.0]);
    panels.push(panel("steel", [5.0, 0.0, 0.0], [0.0, 5.0, 0.0], [0.0, 0.0, 3.0]));
    let rooms = SceneFile::of(&panels);
    let points = [dvec3(4.95, 2.0, 1.5), dvec3(5.05, 2.0, 1.5), dvec3(5.05, 0.05, 0.05)];
    let mut json = rooms.scenario(dvec3(3.0, 2.5, 1.5), &points, json!({"max_reflections": 0}));
    json["materials"]["stone"]["scattering"] = 0.5.into();
    for thickness in [Value::Null, 0.001.into()] {
        json["materials"]["steel"]["thickness_m"] = thickness;
        on_each_back_end(&json, |results| {
            let lit = Vec::from_iter(rows(results).map(|row| row.power_mean_dbm.is_some()));
            assert_eq!(lit, [true, false, false]);
            assert!(results.summary.sampling.unwrap().converged);
            assert!(results.summary.warnings.iter().any(|warning| warning.contains("sealed")));
        });
    }
}

#[test]
fn a_receiver_beside_a_mirror_gets_its_whole_image() {
    let sheet = [panel("steel", [0.0, -20.0, -20.0], [0.0, 40.0, 0.0], [0.0, 0.0, 40.0])];
    let (sheet, source, point) =
        (SceneFile::of(&sheet), dvec3(6.0, 1.0, 0.0), dvec3(0.05, 0.0, 0.0));
    let json = sheet.scenario(source, &[point], json!({"max_reflections": 0, "accuracy_db": 0.02}));
    let images = [source, source * dvec3(-1.0, 1.0, 1.0)];
    let expected: f64 = images.iter().map(|image| image.distance_squared(point).recip()).sum();
    on_each_back_end(&json, |results| {
        assert_within_db(density(&results.blocks[0].rows[0], 5.8), expected, 0.12);
    });
}

#[test]
fn about_68_percent_of_errors_are_within_one_standard_error() {
    let (engine, mut json) = (engine(Backend::Cpu), corridor());
    json["receivers"][0]["line"]["count"] = 8.into();
    json["tracing"]["max_reflections"] = 40.into();
    let truth = engine.run(&scenario(json.clone())).unwrap();
    let mut scores = Vec::new();
    for seed in 0..100 {
        json["tracing"] = json!({
            "max_reflections": 1, "accuracy_db": 0.001, "max_samples": 100_000, "seed": seed
        });
        let results = engine.run(&scenario(json.clone())).unwrap();
        scores.extend(rows(&results).zip(rows(&truth)).map(|(row, truth)| {
            let relative = 1.0 - density(truth, 28.0) / density(row, 28.0);
            relative / (row.power_mean_error_db.unwrap() * LN_10 / 10.0)
        }));
    }
    let within = scores.iter().filter(|score| score.abs() < 1.0).count() as f64 / 800.0;
    assert!((0.61..0.75).contains(&within), "{within}");
}

#[test]
fn one_seed_gives_the_same_rows_on_any_number_of_threads() {
    let mut json = corridor();
    json["materials"]["*"]["scattering"] = 0.4.into();
    json["tracing"]["max_samples"] = 300_000.into();
    let on = |threads: usize, json: &Value| {
        let mut options = Options::default();
        (options.backend, options.threads) = (Backend::Cpu, Some(threads));
        Engine::new(options).unwrap().run(&scenario(json.clone())).unwrap().blocks.remove(0).rows
    };
    let expected = on(1, &json);
    assert_eq!(on(2, &json), expected);
    assert_eq!(on(7, &json), expected);
    if let Some(gpu) = &*GPU {
        let [first, again] = [0; 2].map(|_| gpu.run(&scenario(json.clone())).unwrap());
        assert_eq!(first.blocks[0].rows, again.blocks[0].rows);
    }
    json["tracing"]["seed"] = 1.into();
    assert_ne!(on(2, &json), expected);
}

/// The exact paths to a high order are the reference.
#[test]
fn aimed_antennas_layers_air_and_frequencies_apply_to_the_rest_as_to_exact_paths() {
    let mut json = corridor();
    json["receivers"][0]["line"] =
        json!({"from_m": [9, -0.6, 0.6], "to_m": [19, 0.7, 2.2], "count": 4});
    json["materials"]["*"] = json!({"preset": "stud_wall"});
    (json["frequencies_ghz"], json["atmosphere"]) = (json!([5, 60]), json!({}));
    json["transmitters"][0]["antenna"] = json!({"type": "tr38901", "roll_deg": 45});
    json["receivers"][0]["antenna"] =
        json!({"type": "horn", "gain_dbi": 8, "polarization": "LHCP"});
    for end in ["transmitters", "receivers"] {
        json[end][0]["aim"] = json!({"peer": true, "offset_deg": [20, -10]});
    }
    json["tracing"]["max_reflections"] = 30.into();
    let expected = run(&json);
    json["tracing"] = json!({"max_reflections": 0, "accuracy_db": 0.03, "averaging_m": 0.15});
    on_each_back_end(&json, |results| {
        assert!(rows(results).all(|row| row.sampled_share.unwrap() > 0.3));
        assert_same_means(results, &expected, 0.1);
    });
}

#[test]
fn solid_walls_weaken_the_rest_as_they_do_exact_paths() {
    let mut panels = cuboid("stone", [0.0; 3], [10.0, 5.0, 3.0]);
    panels.extend(cuboid("board", [3.0, 0.0, 0.0], [3.25, 5.0, 3.0]));
    panels.extend(cuboid("board", [6.0, 0.0, 0.0], [6.125, 5.0, 3.0]));
    let (rooms, points) = (SceneFile::of(&panels), [dvec3(4.5, 2.0, 1.5), dvec3(8.5, 3.0, 1.0)]);
    let tracing = json!({"max_reflections": 6, "max_transmissions": 4});
    let mut json = rooms.scenario(dvec3(1.5, 1.25, 2.0), &points, tracing);
    json["materials"]["board"]["thickness_m"] = "geometry".into();
    let expected = run(&json);
    json["tracing"] = json!({"max_reflections": 0, "accuracy_db": 0.05});
    on_each_back_end(&json, |results| assert_same_means(results, &expected, 0.15));
}

#[test]
fn what_roughness_takes_from_the_mirror_is_scattered() {
    let floor = [panel("stone", [-50.0, -50.0, 0.0], [100.0, 0.0, 0.0], [0.0, 100.0, 0.0])];
    let floor = SceneFile::of(&floor);
    let mut json = floor.scenario(DVec3::Z, &[dvec3(2.0, 0.0, 1.0)], json!({"accuracy_db": 0.01}));
    let scattered_dbm = |json: &Value| run(json).blocks[0].rows[0].power_scattered_dbm.unwrap();
    json["materials"]["stone"]["scattering"] = 1.into();
    let lambertian = scattered_dbm(&json);
    json["materials"]["stone"] =
        json!({"permittivity": 5.2, "conductivity_s_per_m": 0.2, "roughness_m": 1});
    assert!((scattered_dbm(&json) - lambertian).abs() < 0.1);
}

/// Far from a mast, nearly all that the ground scatters comes from beside the two antennas.
#[test]
fn the_ground_beside_a_far_receiver_is_found() {
    let ground = [panel("steel", [-3e3, -3e3, 0.0], [6e3, 0.0, 0.0], [0.0, 6e3, 0.0])];
    let (ground, source, point) =
        (SceneFile::of(&ground), 10.0 * DVec3::Z, dvec3(1000.0, 0.0, 1.5));
    // Lambert's law, in rings about each end over the half of the ground that is nearer to it.
    let mut lambertian = 0.0;
    for (end, other) in [(source, point), (point, source)] {
        for (ring, step) in (0..400).flat_map(|ring| (0..90).map(move |step| (ring, step))) {
            let radius = 0.01 * (0.03 * (f64::from(ring) + 0.5)).exp();
            let turned = glam::DVec2::from_angle((f64::from(step) + 0.5) / 90.0 * TAU);
            let spot = (end.truncate() + radius * turned).extend(0.0);
            let sees = |end: DVec3| end.z / end.distance(spot).powi(3);
            if end.with_z(0.0).distance(spot) < other.with_z(0.0).distance(spot) {
                lambertian += sees(end) * sees(other) / PI * radius * radius * 0.03 * TAU / 90.0;
            }
        }
    }
    let mut json =
        ground.scenario(source, &[point], json!({"max_reflections": 0, "accuracy_db": 0.5}));
    json["materials"]["steel"] = json!({"permittivity": 1, "conductivity_s_per_m": 1e9});
    on_each_back_end(&json, |results| {
        assert_within_db(density(&results.blocks[0].rows[0], 5.8), 2e-6, 0.1);
    });
    json["materials"]["steel"]["scattering"] = 1.into();
    on_each_back_end(&json, |results| {
        let row = &results.blocks[0].rows[0];
        assert_within_db(density(row, 5.8) * row.sampled_share.unwrap(), lambertian, 0.3);
    });
}

#[test]
fn a_coarse_map_takes_nothing_from_above_a_shadow() {
    let wall = SceneFile::of(&[panel(
        "steel",
        [10.0, -200.0, -20.0],
        [0.0, 400.0, 0.0],
        [0.0, 0.0, 23.0],
    )]);
    let mut json =
        wall.scenario(2.5 * DVec3::Z, &[], json!({"accuracy_db": 1, "max_samples": 100_000}));
    json["receivers"] =
        json!([{"grid": {"from_m": [20, 0, 1.5], "to_m": [30, 10, 1.5], "step_m": 10}}]);
    assert!(rows(&run(&json)).all(|row| row.power_mean_dbm.is_none()));
}

#[test]
fn a_ball_far_larger_than_its_room_takes_the_mean_of_the_room() {
    let room = SceneFile::of(&cuboid("stone", [0.0; 3], [6.0, 4.0, 3.0]));
    let [snug, vast] = [4, 100].map(|averaging_m| {
        let tracing = json!({"max_reflections": 0, "accuracy_db": 0.1, "averaging_m": averaging_m});
        run(&room.scenario(dvec3(1.0, 1.0, 2.0), &[dvec3(3.0, 2.0, 1.5)], tracing))
    });
    assert_same_means(&vast, &snug, 0.1);
}
