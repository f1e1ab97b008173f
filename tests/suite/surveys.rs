//! The studies on the local mean, as a survey measures it.

use glam::{DVec3, dvec3};
use hallray::table::{Measurements, TableOptions};
use hallray::{Backend, Calibration, CompareOptions, Comparison, Determination, Plan, Results};
use serde_json::{Value, json};

use crate::agreement::rows;
use crate::oracle::WAVELENGTH_M;
use crate::shapes::{Dice, SceneFile, cuboid};
use crate::support::{corridor, engine, run, scenario};

fn read(table: &str, options: Value) -> Measurements {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("m.csv"), table).unwrap();
    let options: TableOptions = serde_json::from_value(options).unwrap();
    Measurements::read(&folder.path().join("m.csv"), &options).unwrap()
}

fn calibrate(json: &Value, table: &str, options: Value) -> Calibration {
    let options = serde_json::from_value(options).unwrap();
    engine(Backend::Cpu)
        .calibrate(&scenario(json.clone()), &read(table, json!({})), &options)
        .unwrap()
}

fn compare(json: &Value, measured: Option<&Measurements>) -> Comparison {
    engine(Backend::Cpu)
        .compare(&scenario(json.clone()), &CompareOptions::default(), measured)
        .unwrap()
}

fn plan(json: &Value) -> Plan {
    let options = serde_json::from_value(json!({"variants": 40})).unwrap();
    engine(Backend::Cpu).plan(&scenario(json.clone()), &options).unwrap()
}

/// The local means, with an offset for each transmitter and ±0.5 dB of noise.
fn survey(results: &Results, offsets_db: [f64; 2]) -> String {
    let (mut table, mut dice) = ("transmitter,x_m,y_m,z_m,power_dbm\n".to_owned(), Dice(1));
    for block in &results.blocks {
        for row in &block.rows {
            let (transmitter, [x, y, z]) = (block.link.transmitter, row.position_m);
            let power =
                row.power_mean_dbm.unwrap() + offsets_db[transmitter] + dice.between(-0.5, 0.5);
            table += &format!("{transmitter},{x},{y},{z},{power}\n");
        }
    }
    table
}

fn round_a_corner() -> Value {
    json!({
        "scene": {"corridor": {"length_m": 12, "width_m": 2, "height_m": 2.5, "junctions": [{"turn": "left", "length_m": 10}]}},
        "materials": {"*": {"itu": "concrete"}},
        "frequencies_ghz": [6],
        "tracing": {"max_reflections": 2},
        "transmitters": [{"position_m": [0.5, 0.2, 1.7]}, {"position_m": [4, -0.3, 2]}],
        "receivers": [{"route": {"through_m": [[3, 0, 1.2], [12, 0, 1.2], [12, 9, 1.2]], "step_m": 0.75}}]
    })
}

#[test]
fn calibration_finds_the_scattering_and_each_transmitters_offset() {
    let mut json = round_a_corner();
    (json["materials"]["*"]["scattering"], json["tracing"]["seed"]) = (0.35.into(), 9.into());
    let table = survey(&run(&json), [4.0, -3.0]);
    json = round_a_corner();
    json["analysis"] = json!({"local_mean": true});
    let found = calibrate(
        &json,
        &table,
        json!({"free": ["materials.*.scattering=0..1"], "offset_per_transmitter": true}),
    );
    let (value, offsets) = (&found.values[0], &found.transmitter_offsets_db);
    assert!(
        (value.value - 0.35).abs() < 0.05 && value.determination == Determination::Determined,
        "{found}"
    );
    assert!((offsets[&0] - 4.0).abs() < 0.3 && (offsets[&1] + 3.0).abs() < 0.3, "{found}");
    assert!(
        found.held_out.after_db.unwrap() < 0.6 && found.baseline.held_out_db.unwrap() > 2.0,
        "{found}"
    );
    let held = Vec::from_iter(found.rows[..25].iter().map(|row| row.held_out));
    assert!(held.chunk_by(|a, b| a == b).count() <= 5 && held.contains(&true), "{held:?}");
}

#[test]
fn the_baseline_is_a_line_and_a_model_that_explains_nothing_says_so() {
    // Power that rises with distance, as no corridor's does.
    let line =
        (2..20).map(|metres| format!("{metres},{}\n", 90.0 - 15.0 * f64::from(metres).log10()));
    let table = "distance_m,path_loss_db\n".to_owned() + &String::from_iter(line);
    let found = calibrate(&corridor(), &table, json!({"free": ["materials.*.permittivity=2..8"]}));
    assert!(
        found.baseline.held_out_db.unwrap() < 1e-3 && found.baseline.constant_db.unwrap() > 3.0
    );
    assert_eq!(found.values[0].determination, Determination::Undetermined);
    assert!(found.to_string().contains("The model explains nothing."));
}

#[test]
fn a_comparison_suggests_the_local_mean_and_then_follows_it() {
    let mut json = corridor();
    let measured = read(&survey(&run(&json), [0.0; 2]), json!({}));
    let suggests =
        |found: &Comparison| found.warnings.iter().any(|text| text.contains("--local-mean"));
    let error_db = |found: &Comparison| found.links[0].models[3].difference.unwrap().rms_db;
    let fading = compare(&json, Some(&measured));
    json["analysis"] = json!({"local_mean": true});
    let steady = compare(&json, Some(&measured));
    assert!(suggests(&fading) && error_db(&fading) > 3.0);
    assert!(!suggests(&steady) && error_db(&steady) < 0.7 && steady.links[0].converged);
}

#[test]
fn five_rays_are_weighed_against_all_the_power() {
    let mut json = corridor();
    json["receivers"][0] = json!({"points_m": [[19, -0.3, 1.2]]});
    let [five, all] =
        [json!({"model": "five-ray"}), json!({"max_reflections": 30})].map(|tracing| {
            json["tracing"] = tracing;
            run(&json).blocks[0].rows[0].power_incoherent_dbm.unwrap()
        });
    json["tracing"] = json!({"max_reflections": 1});
    let link = compare(&json, None).links.remove(0);
    assert!(link.least_five_ray_share.unwrap() > 0.999);
    assert!((10.0 * link.least_five_ray_share_of_all.unwrap().log10() - (five - all)).abs() < 0.4);
}

#[test]
fn a_distance_beyond_a_bend_is_straight_or_walked_and_the_notes_say_which() {
    let mut json = round_a_corner();
    json["transmitters"] = json!([{"position_m": [2, 0, 1.2]}]);
    let table = "distance_m,path_loss_db\n5,60\n8,63\n12.5,80\n";
    for (how, y_m, said) in [
        (json!("route"), 2.5, "along the route"),
        (json!("straight"), 7.5, "straight line"),
        (Value::Null, 7.5, "straight line"),
    ] {
        let (found, folder) = (
            compare(&json, Some(&read(table, json!({"distance_along": how})))),
            tempfile::tempdir().unwrap(),
        );
        found.write(folder.path()).unwrap();
        let written = std::fs::read_to_string(folder.path().join("compare.csv")).unwrap();
        assert_eq!(written.lines().last().unwrap().split(',').nth(6).unwrap().parse(), Ok(y_m));
        assert!(found.notes.iter().any(|note| note.contains(said)));
        assert_eq!(
            found.warnings.iter().any(|text| text.contains("--distance-along")),
            how.is_null()
        );
    }
}

#[test]
fn a_plan_draws_what_cannot_be_known_only_when_asked() {
    let mut json = corridor();
    json["tracing"]["max_reflections"] = 0.into();
    json["transmitters"][0]["antenna"] = json!({"type": "horn", "gain_dbi": 12});
    json["transmitters"][0]["aim"] = json!({"azimuth_deg": 180, "elevation_deg": 0});
    let with = |key: &str, value: Value| {
        let mut json = json.clone();
        json["uncertainty"] = json!({"dimensions_m": 0, "position_m": 0, "aim_deg": 0, "permittivity": 0, "conductivity": 0, key: value});
        plan(&json)
    };
    let width_db =
        |plan: &Plan| plan.rows[20].power_p95_dbm.unwrap() - plan.rows[20].power_p5_dbm.unwrap();
    assert_eq!(width_db(&with("link_budget_db", 0.into())), 0.0);
    // Nine in ten of a normal error lie within 3.29 deviations, and of an even one within 0.9.
    assert!((width_db(&with("link_budget_db", 2.into())) - 6.58).abs() < 2.0);
    assert!((width_db(&with("side_lobe_db", json!([20, 40]))) - 18.0).abs() < 3.0);
    let scattered = with("scattering", json!([0, 0.6]));
    let spread = scattered.fits[0].mean_rms_delay_spread_ns.unwrap();
    assert!(spread.nominal == 0.0 && spread.p50 > 1.0 && width_db(&scattered) > 0.5, "{scattered}");
    assert_eq!(scattered.influences[0].source, "scattering");
}

/// Behind a strip, Fresnel's integrals give each edge's field; the local mean adds their powers.
#[test]
fn the_local_mean_bends_round_a_column_but_not_round_a_wall() {
    let mean_db = |half_width: f64, tracing: Value| {
        let file =
            SceneFile::of(&cuboid("steel", [0.0, -half_width, -9.0], [0.002, half_width, 9.0]));
        let mut json = file.scenario(-4.0 * DVec3::X, &[dvec3(4.0, 0.01, 0.0)], tracing);
        json["analysis"] = json!({"local_mean": true});
        let free_db = 20.0 * (WAVELENGTH_M / (4.0 * std::f64::consts::PI * 8.0)).log10();
        rows(&run(&json)).next().unwrap().power_mean_dbm.map(|dbm| dbm - free_db)
    };
    // ν = 0.91 at each edge, which leaves -13.3 dB (ITU-R P.526, Eq. 31).
    let found = mean_db(0.207, json!({"averaging_m": 0.1})).unwrap();
    assert!((found - (-13.3 + 3.0)).abs() < 1.0, "{found}");
    assert_eq!(mean_db(0.207, json!({"column_diffraction": false})), None);
    assert_eq!(mean_db(2.0, json!({})), None);
}
