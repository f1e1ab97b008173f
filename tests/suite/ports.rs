//! The channel between ports, against separate runs and closed forms.

use std::f64::consts::{PI, TAU};

use glam::{DVec3, dvec3};
use hallray::{Backend, ChannelArrays, Outputs, Row, Summary};
use num_complex::Complex64;
use serde_json::{Value, json};

use crate::agreement::{field, run_on_both};
use crate::shapes::{SceneFile, cuboid, panel};
use crate::support::{corridor, engine, run, scenario};

const LIGHT_M_PER_S: f64 = 299_792_458.0;

fn channel(json: &Value) -> (ChannelArrays, Summary) {
    engine(Backend::Cpu).channel(&scenario(json.clone())).unwrap()
}

/// The valid slots between a receiver's port and one of the first transmitter's.
fn slots(channel: &ChannelArrays, [receiver, ours, theirs]: [usize; 3]) -> Vec<usize> {
    let [_, receiving, transmitters, sending, paths] = channel.shape;
    let first = ((receiver * receiving + ours) * transmitters * sending + theirs) * paths;
    (first..first + paths).filter(|&slot| channel.valid[slot]).collect()
}

fn gain(channel: &ChannelArrays, slot: usize, step: usize) -> Complex64 {
    let [re, im] = channel.a[slot * channel.time_steps + step];
    Complex64::new(re.into(), im.into())
}

/// Of an element of an upright array that faces this azimuth.
fn offset(element: usize, [columns, rows]: [usize; 2], spacing_m: f64, azimuth_deg: f64) -> DVec3 {
    let (sine, cosine) = azimuth_deg.to_radians().sin_cos();
    let centred =
        |index: usize, count: usize| (index as f64 - 0.5 * (count - 1) as f64) * spacing_m;
    dvec3(-sine, cosine, 0.0) * centred(element / rows, columns)
        - DVec3::Z * centred(element % rows, rows)
}

#[track_caller]
fn assert_is_row(channel: &ChannelArrays, pair: [usize; 3], row: &Row) {
    let slots = slots(channel, pair);
    assert_eq!(slots.len(), row.paths as usize, "{pair:?}");
    let sum: Complex64 = slots.iter().map(|&slot| gain(channel, slot, 0)).sum();
    let scale = row.power_incoherent_dbm.map_or(0.0, |dbm| 10_f64.powf(dbm / 20.0));
    assert!((sum - field(row)).norm() <= 1e-3 * scale, "{pair:?}: {sum} against {}", field(row));
    assert!(slots.is_sorted_by_key(|&slot| channel.tau[slot]));
}

#[test]
fn each_port_is_a_separate_run_with_one_antenna_at_its_place() {
    let (mut json, wavelength_m) = (corridor(), LIGHT_M_PER_S / 28e9);
    let (sender, receivers) =
        (dvec3(0.5, 0.21, 1.7), [dvec3(2.0, -0.3, 1.2), dvec3(17.0, 0.8, 2.0)]);
    let element = |slant: f64| json!({"type": "tr38901", "polarization": slant, "xpd_db": 25});
    let mut single = json.clone();
    for (end, azimuth_deg, [columns, rows]) in
        [("transmitters", 20, [3, 2]), ("receivers", 170, [2, 2])]
    {
        single[end][0]["aim"] = json!({"azimuth_deg": azimuth_deg, "elevation_deg": 0});
        json[end][0]["aim"] = single[end][0]["aim"].clone();
        json[end][0]["antenna"] = element(-45.0);
        json[end][0]["antenna"]["array"] = json!({"columns": columns, "rows": rows, "ports": true, "dual_polarized": true, "spacing_wavelengths": [4, 4]});
    }
    (json["receivers"][0]["line"], json["receivers"][0]["points_m"]) =
        (Value::Null, json!(receivers.map(|one| one.to_array())));
    let (channel, summary) = channel(&json);
    assert_eq!(channel.shape, [2, 8, 1, 12, 41]);
    assert!(summary.complete);
    single["receivers"][0]["line"] = Value::Null;
    for (theirs, polarization) in (0..12).flat_map(|port| [(port, 0), (port, 1)]) {
        let place = sender + offset(theirs % 6, [3, 2], 4.0 * wavelength_m, 20.0);
        single["transmitters"][0]["position_m"] = json!(place.to_array());
        single["transmitters"][0]["antenna"] = element([-45.0, 45.0][theirs / 6]);
        single["receivers"][0]["antenna"] = element([-45.0, 45.0][polarization]);
        let point = |nth: usize| {
            (receivers[nth / 4] + offset(nth % 4, [2, 2], 4.0 * wavelength_m, 170.0)).to_array()
        };
        single["receivers"][0]["points_m"] = json!(Vec::from_iter((0..8).map(point)));
        for (nth, row) in run(&single).blocks[0].rows.iter().enumerate() {
            assert_is_row(&channel, [nth / 4, 4 * polarization + nth % 4, theirs], row);
        }
    }
}

#[test]
fn elements_that_share_a_search_have_their_own_images_and_edges() {
    let floor = panel("concrete", [-9.0, -9.0, 0.0], [18.0, 0.0, 0.0], [0.0, 18.0, 0.0]);
    let file =
        SceneFile::of(&[cuboid("metal", [0.0, -4.0, 0.0], [0.6, 0.13, 2.2]), vec![floor]].concat());
    let (sender, receivers) =
        (dvec3(-3.0, 0.0, 1.5), [dvec3(3.0, 0.2, 1.2), dvec3(-1.0, 2.0, 1.0)]);
    let mut single =
        file.scenario(sender, &receivers, json!({"max_reflections": 1, "diffraction": true}));
    single["materials"] = json!({});
    let mut json = single.clone();
    json["transmitters"][0]["antenna"] = json!({"array": {"columns": 256, "rows": 256, "ports": true, "spacing_wavelengths": [0.05, 0.05]}});
    let (channel, summary) = channel(&json);
    assert!(
        !summary.complete
            && summary.warnings.iter().any(|text| text.contains("share the searches"))
    );
    let spacing_m = 0.05 * LIGHT_M_PER_S / (json["frequencies_ghz"][0].as_f64().unwrap() * 1e9);
    for element in [0, 255, 30_000, 65_280, 65_535] {
        single["transmitters"][0]["position_m"] =
            json!((sender + offset(element, [256; 2], spacing_m, 0.0)).to_array());
        for (receiver, row) in run(&single).blocks[0].rows.iter().enumerate() {
            assert_is_row(&channel, [receiver, 0, element], row);
        }
    }
}

#[test]
fn a_steered_array_at_two_metres_is_the_sum_of_its_elements() {
    let (mut json, wavelength_m) = (corridor(), LIGHT_M_PER_S / 28e9);
    let (sender, points) = (
        dvec3(0.5, 0.21, 1.7),
        [[2.5, 0.21, 1.7], [2.5, 0.5, 1.6], [19.0, 0.9, 1.7], [1.2, 0.3, 1.75]],
    );
    json["tracing"] = json!({"model": "free-space"});
    json["receivers"] = json!([{"points_m": points}]);
    json["transmitters"][0]["aim"] = json!({"azimuth_deg": 0, "elevation_deg": 0});
    for steering_deg in [0.0_f64, 4.0] {
        json["transmitters"][0]["antenna"] =
            json!({"array": {"columns": 64, "rows": 64, "steer_azimuth_deg": steering_deg}});
        for (row, point) in run_on_both(&json).blocks[0].rows.iter().zip(points) {
            let part = |element| {
                let offset = offset(element, [64; 2], 0.5 * wavelength_m, 0.0);
                let distance_m = (sender + offset).distance(point.into());
                let lag_m = distance_m + offset.y * steering_deg.to_radians().sin();
                Complex64::from_polar(
                    wavelength_m / (4.0 * PI * distance_m * 64.0),
                    -TAU * lag_m / wavelength_m,
                )
            };
            let ratio = field(row) / (0..4096).map(part).sum::<Complex64>();
            assert!(
                (20.0 * ratio.norm().log10()).abs() < 0.1 && ratio.arg().abs() < 0.02,
                "{point:?}: {ratio}"
            );
        }
    }
}

#[test]
fn a_doppler_shift_is_the_rate_at_which_its_path_shortens() {
    let (mut json, step_s) = (corridor(), 1e-4);
    let (sending, receiving) = (dvec3(3.0, 1.0, -0.5), dvec3(-8.0, 0.5, 0.2));
    let (sender, receiver) = (dvec3(0.5, 0.21, 1.7), dvec3(7.0, -0.3, 1.2));
    let at = |seconds: f64, json: &mut Value| {
        json["transmitters"][0] = json!({"position_m": (sender + seconds * sending).to_array(), "velocity_m_per_s": sending.to_array()});
        json["receivers"][0] = json!({"points_m": [(receiver + seconds * receiving).to_array()], "velocity_m_per_s": receiving.to_array()});
    };
    json["analysis"] = json!({"channel": {"time_steps": 3, "time_step_s": step_s}});
    at(0.0, &mut json);
    let (now, spread_hz) =
        (channel(&json).0, run(&json).blocks[0].rows[0].doppler_spread_hz.unwrap());
    at(2.0 * step_s, &mut json);
    let later = channel(&json).0;
    let sum = |channel: &ChannelArrays, step| {
        (0..41).map(|slot| gain(channel, slot, step)).sum::<Complex64>()
    };
    assert!((sum(&now, 2) - sum(&later, 0)).norm() < 2e-3 * gain(&now, 0, 0).norm());
    assert!((sum(&now, 0) - sum(&later, 0)).norm() > 0.3 * sum(&now, 0).norm());
    let direct_hz =
        (sending - receiving).dot((receiver - sender).normalize()) * 28e9 / LIGHT_M_PER_S;
    assert!((f64::from(now.doppler_hz[0]) - direct_hz).abs() < 0.01);
    let moment = |n| {
        (0..41)
            .map(|slot| gain(&now, slot, 0).norm_sqr() * f64::from(now.doppler_hz[slot]).powi(n))
            .sum::<f64>()
    };
    assert!(
        (spread_hz - (moment(2) / moment(0) - (moment(1) / moment(0)).powi(2)).sqrt()).abs() < 0.01
    );
}

#[test]
fn the_rest_keeps_the_power_and_the_delay_spread_of_each_polarisation() {
    let mut json = corridor();
    json["materials"] = json!({"*": {"itu": "concrete", "scattering": 0.6}});
    json["tracing"] = json!({"max_reflections": 1, "accuracy_db": 1, "max_samples": 200_000});
    json["receivers"][0]["line"]["count"] = 3.into();
    let mut single = json.clone();
    json["receivers"][0]["antenna"] = json!({"array": {"ports": true, "dual_polarized": true}});
    let (with_rest, _) = channel(&json);
    assert_eq!(with_rest, channel(&json).0);
    for (port, polarization) in ["V", "H"].into_iter().enumerate() {
        single["receivers"][0]["antenna"] = json!({"polarization": polarization});
        for (receiver, row) in run(&single).blocks[0].rows.iter().enumerate() {
            let slots = slots(&with_rest, [receiver, port, 0]);
            assert_eq!(slots.iter().filter(|&&slot| !with_rest.sampled[slot]).count(), 5);
            let moment = |n| {
                slots
                    .iter()
                    .map(|&slot| {
                        gain(&with_rest, slot, 0).norm_sqr()
                            * (1e9 * f64::from(with_rest.tau[slot])).powi(n)
                    })
                    .sum::<f64>()
            };
            let spread_ns = (moment(2) / moment(0) - (moment(1) / moment(0)).powi(2)).sqrt();
            assert!((10.0 * moment(0).log10() - row.power_mean_dbm.unwrap()).abs() < 0.01);
            assert!(
                (spread_ns / row.rms_delay_spread_ns.unwrap() - 1.0).abs() < 0.01,
                "{spread_ns} in {row:?}"
            );
        }
    }
    json["analysis"] = json!({"channel": {"rest": false}});
    assert_eq!(channel(&json).0.shape[4], 5);
}

#[test]
fn rayleigh_spacing_gives_equal_singular_values_and_their_capacity() {
    let (mut json, wavelength_m) = (corridor(), LIGHT_M_PER_S / 28e9);
    // Two elements at each end are orthogonal in line of sight where d² = λR/2.
    let spacing = (5.0 / wavelength_m / 2.0).sqrt();
    json["tracing"] = json!({"model": "free-space"});
    json["receivers"] = json!([{"points_m": [[5.5, 0.21, 1.7]]}]);
    for (spacing, capacity) in [(spacing, 2.0 * 101_f64.log2()), (0.01, 201_f64.log2())] {
        for end in ["transmitters", "receivers"] {
            json[end][0]["antenna"] = json!({"array": {"columns": 2, "ports": true, "spacing_wavelengths": [spacing, 1]}});
        }
        let link = &json!(channel(&json).1)["channel"]["mimo"][0];
        assert!(
            (link["capacity_bit_per_s_hz"][1].as_f64().unwrap() - capacity).abs() < 1e-3,
            "{link}"
        );
        assert!(link["angular_spreads_deg"][3].as_f64().unwrap() < 1e-3);
    }
}

#[test]
fn a_receiver_at_the_transmitter_hears_its_echo() {
    let mut json = corridor();
    (json["scene"], json["materials"]) =
        (json!({"open_area": {"length_m": 20}}), json!({"*": {"itu": "metal"}}));
    json["receivers"] = json!([{"points_m": [[0.5, 0.21, 1.7], [0.9, 0.3, 1.2]]}]);
    for accuracy_db in [Value::Null, 1.into()] {
        json["tracing"] = json!({"accuracy_db": accuracy_db, "max_samples": 20_000});
        let row = &run_on_both(&json).blocks[0].rows[0];
        let echo_dbm = 20.0 * (LIGHT_M_PER_S / 28e9 / (4.0 * PI * 3.4)).log10();
        assert_eq!((row.paths, row.los, row.path_loss_db), (1, false, None));
        assert!(
            [row.power_dbm, row.power_mean_dbm]
                .iter()
                .all(|dbm| (dbm.unwrap() - echo_dbm).abs() < 0.02),
            "{row:?}"
        );
    }
    // Each of a duct's images but the transmitter itself, though many lie through its corners.
    let mut json = corridor();
    json["receivers"] = json!([{"points_m": [[0.5, 0.21, 1.7]]}]);
    assert_eq!(run_on_both(&json).blocks[0].rows[0].paths, 40);
    for end in ["transmitters", "receivers"] {
        json[end][0]["antenna"] = json!({"array": {"columns": 2, "rows": 2, "ports": true}});
    }
    let (echoes, _) = channel(&json);
    assert!((0..16).all(|pair| slots(&echoes, [0, pair / 4, pair % 4]).len() == 40));
}

#[test]
fn what_cannot_be_a_channel_is_refused_with_the_reason() {
    let refusal = |changes: &[(&str, Value)]| {
        let (mut scenario, folder) = (scenario(corridor()), tempfile::tempdir().unwrap());
        scenario
            .set(
                "transmitters.0.antenna.array",
                json!({"columns": 256, "rows": 256, "ports": true}),
            )
            .unwrap();
        changes.iter().for_each(|(key, value)| scenario.set(key, value.clone()).unwrap());
        let mut outputs = Outputs::default();
        outputs.channel = true;
        let engine = engine(Backend::Cpu);
        let to_disk = engine.run_to_folder(&scenario, folder.path(), &outputs).unwrap_err();
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
        format!("{to_disk}\n{}", engine.channel(&scenario).unwrap_err())
    };
    let huge = refusal(&[
        ("receivers.0.line.count", 1_000_000.into()),
        ("analysis.channel.time_steps", 10_000.into()),
    ]);
    assert!(
        ["5244583.9 GB", "of disk", "of memory"].iter().all(|part| huge.contains(part)),
        "{huge}"
    );
    for (key, value, reason) in [
        ("frequencies_ghz", json!([28, 38]), "one carrier"),
        ("transmitters.0.aim", json!("peer"), "cannot turn"),
        ("transmitters.0.antenna.array.steer_azimuth_deg", json!(10), "no beam to steer"),
        ("transmitters.0.antenna.array", json!({"dual_polarized": true}), "\"ports\": true"),
        ("receivers.0.velocity_m_per_s", json!([3e8, 0, 0]), "receivers.0.velocity_m_per_s"),
    ] {
        assert!(refusal(&[(key, value)]).contains(reason), "{key}");
    }
}

#[test]
fn an_array_that_reaches_through_a_wall_is_warned_of() {
    let mut json = corridor();
    json["receivers"] = json!([{"points_m": [[5, 1.19, 1.5], [6, 1.1, 1.5]]}]);
    json["transmitters"][0]["position_m"] = json!([1, -1.19, 1.5]);
    for end in ["transmitters", "receivers"] {
        json[end][0]["antenna"] = json!({"array": {"columns": 8, "ports": true}});
    }
    let warnings = channel(&json).1.warnings.join("\n");
    assert!(
        warnings.contains("2 of the 8 elements") && warnings.contains("At 1 of 2 receivers"),
        "{warnings}"
    );
}
