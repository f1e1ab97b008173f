mod samples;

use glam::DVec3;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use self::samples::*;
use super::*;
use crate::physics::pattern::Plane;

fn load_with(extension: &str, text: &str, options: PatternOptions) -> Result<AntennaFile> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("antenna").with_extension(extension);
    std::fs::write(&path, text).unwrap();
    read(&path, &options)
}

fn load(extension: &str, text: &str) -> AntennaFile {
    load_with(extension, text, PatternOptions::default()).unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found}, not {expected}");
}

#[test]
fn solver_files_turn_to_face_boresight_with_their_polarisation_and_phase() {
    let options =
        PatternOptions { boresight: Some("Z".parse().unwrap()), ..PatternOptions::default() };
    for (extension, text) in [
        ("ffd", ffd([0, 180], [0, 360], 5)),
        ("FFD", ffd([-180, 180], [0, 180], 5)),
        ("ffs", ffs(5)),
        ("uan", uan(5)),
    ] {
        let file = load_with(extension, &text, options).unwrap();
        assert_eq!(file.warnings, [""; 0]);
        for (theta, phi) in directions([0, 180], [-180, 180], 18) {
            let found =
                file.nearest(1.0).field(f64::from(theta).to_radians(), f64::from(phi).to_radians());
            for (found, expected) in found.into_iter().zip(huygens(DVec3::X, DVec3::Z, theta, phi))
            {
                assert_near(found, expected, 0.003);
            }
        }
    }
}

#[test]
fn angles_may_descend() {
    let rows = |order: [u8; 6]| order.map(|volts| format!("{volts} 0 0 0\n")).concat();
    let ascending = load("ffd", &format!("0 180 2\n0 240 3\n{}", rows([1, 2, 3, 4, 5, 6])));
    for (header, order) in
        [("180 0 2\n0 240 3", [4, 5, 6, 1, 2, 3]), ("0 180 2\n240 0 3", [3, 2, 1, 6, 5, 4])]
    {
        assert!(load("ffd", &format!("{header}\n{}", rows(order))).patterns == ascending.patterns);
    }
}

#[test]
fn the_nearest_frequency_gives_its_realised_gain() {
    let file = load("ffs", &ffs(15));
    assert_near(file.nearest(40.0).peak().gain_dbi, 4.771, 0.001);
    assert_near(file.nearest(50.0).peak().gain_dbi, 1.761, 0.001);
    assert_eq!(file.frequency_warning(27.0), None);
    assert!(file.frequency_warning(40.0).unwrap().contains("28 GHz"));
    let unknown_power = load("ffs", &ffs(15).replace("0.25\n0.25\n0.5", "-1\n-1\n-1"));
    assert_near(unknown_power.nearest(60.0).peak().gain_dbi, 4.771, 0.03);
}

#[test]
fn cuts_keep_their_gain_direction_and_beamwidths() {
    let own_angles = |angle| {
        let (azimuth, elevation) = (parabola(angle, -10, 60.0), parabola(angle, -4, 20.0));
        let elevation =
            if angle.abs() <= 90 { format!("{};-{elevation:.4}", 90 - angle) } else { ";".into() };
        format!("{angle};-{azimuth:.4};{elevation}").replace('.', ",")
    };
    for (extension, text, gain_dbi) in [
        ("msi", msi(1), None),
        ("pln", msi(1).replace('.', ",").replace('\n', "\r\n"), None),
        ("msi", msi(1).replace('\t', " -"), None),
        ("csv", table("Panel 7\nAngle (deg),Azimuth (dBi),Elevation (dBi)", shared_angles), None),
        ("csv", table("Azimuth;Gain [dB];Theta (°);Gain [dB]", own_angles), Some(15.75)),
    ] {
        let file =
            load_with(extension, &text, PatternOptions { gain_dbi, ..PatternOptions::default() })
                .unwrap();
        let pattern = file.nearest(1.8);
        let peak = pattern.peak();
        assert_near(peak.gain_dbi, 15.75, 1e-4);
        assert_eq!([peak.azimuth_deg, peak.elevation_deg], [-10.0, -4.0]);
        assert_near(pattern.beamwidth_deg(Plane::Azimuth).unwrap(), 60.1, 0.1);
        assert_near(pattern.beamwidth_deg(Plane::Elevation).unwrap(), 20.0, 0.1);
        assert_near(pattern.gain_dbi(20.0, 6.0), 9.75, 1e-3);
        assert_near(pattern.gain_dbi(170.0, -4.0), -14.25, 1e-3);
    }
    assert_eq!(load("msi", &msi(10)).patterns[0].0, Some(1.795));
}

#[test]
fn doubts_are_warned_of_with_the_key_that_settles_them() {
    let sphere = ffd([0, 180], [0, 360], 15);
    let sideways =
        PatternOptions { boresight: Some(Axis::PlusZ), up: Some(Axis::PlusY), gain_dbi: Some(9.0) };
    let file = load_with("ffd", &sphere, sideways).unwrap();
    assert_near(
        file.nearest(3.5).field(90f64.to_radians(), 0.0)[2].abs(),
        0.6 * 10f64.powf(0.45),
        1e-4,
    );
    assert!(file.warnings[0].contains("radiates 26"), "{:?}", file.warnings);
    for (extension, text, expected) in [
        ("ffd", sphere, r#"90° from the boresight, +x; to aim the beam, set "boresight": "+z""#),
        ("ffd", ffd([0, 90], [0, 360], 15), "covers only 0° to 90°"),
        ("ffd", ffd([0, 180], [0, 360], 30), "30° apart"),
        ("uan", uan(15).replace("maximum_gain 0", "maximum_gain 12"), "gain_dbi"),
        ("msi", msi(10).replace(" dBd", ""), "line 3: GAIN says neither"),
        ("csv", "Angle,Az dBi,El dBi\n0,9,9\n30,6,0\n".into(), "mirror image"),
    ] {
        let warnings = load(extension, &text).warnings.join("\n");
        assert!(warnings.contains(expected), "{warnings}");
    }
}

#[test]
fn damage_is_reported_with_its_line() {
    let without = |text: String, number: usize| -> String {
        text.split_inclusive('\n')
            .zip(1..)
            .filter(|line| line.1 != number)
            .map(|line| line.0)
            .collect()
    };
    let sphere = || ffd([0, 180], [0, 360], 90);
    for (extension, text, expected) in [
        (
            "msi",
            without(msi(10), 9),
            "line 40: expected an angle and an attenuation (row 36 of 36)",
        ),
        (
            "msi",
            msi(10).replace("HORIZONTAL 36", "HORIZONTAL 35"),
            "line 40: expected no more rows",
        ),
        ("msi", without(msi(10), 3), "no GAIN line"),
        ("ffd", without(sphere(), 9), "line 18: the file ends"),
        ("ffd", sphere() + "1 1 1 1", "line 20: expected no more rows"),
        ("ffd", sphere() + "1 nan 1 1", "line 20"),
        ("ffd", "0 180 9000000\n0 360 9000000\n".into(), "line 2: the number of samples"),
        (
            "ffd",
            "0 180 2\n0 360 2\n".to_owned() + &"0 0 0 0\n".repeat(4),
            "zero in every direction",
        ),
        (
            "ffs",
            ffs(90).replace("\n90 90 ", "\n90 0 "),
            "line 24: this direction is already on line 23",
        ),
        ("uan", without(uan(90), 17), "line 17: the grid has no row for θ = 90°, φ = 90°"),
        (
            "uan",
            uan(90).lines().take(19).collect::<Vec<_>>().join("\n"),
            "line 19: the file ends before theta_max",
        ),
        ("uan", uan(90).replace("dB", "linear"), "line 7: expected a supported form"),
        ("csv", table("Angle,Azimuth (dB),Elevation (dB)", shared_angles), "Set gain_dbi"),
        ("csv", "Angle,Az dBi,El dBi\n0,9,9\n30,six,0\n".into(), "line 3"),
        ("csv", "Angle,Az dBi,El dBi\n0,9,-9\n90,6,9\n".into(), "zenith"),
        ("csv", "Distance (m),PL (dB)\n1,60\n".into(), "Head the columns"),
    ] {
        let message =
            load_with(extension, &text, PatternOptions::default()).unwrap_err().to_string();
        assert!(message.contains(expected) && message.contains("antenna."), "{message}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_mutated_file_gives_an_error_or_a_finite_pattern(
        format in 0..5usize,
        edits in prop::collection::vec(
            (any::<prop::sample::Index>(), prop::sample::select(vec!["", "0", "-1", "nan", "1e14", "1e-300", "360", "\n", "é", "7 7"])),
            1..3,
        ),
    ) {
        let cuts = "Angle , Az dBi , El dBi\n-90 , 0 , -9\n0 , 9 , 9\n90 , 1 , -8\n".to_owned();
        let files = [("msi", msi(90)), ("uan", uan(90)), ("ffd", ffd([0, 180], [0, 360], 180)), ("ffs", ffs(180)), ("csv", cuts)];
        let (extension, text) = &files[format];
        let mut words: Vec<_> = text.split_inclusive(char::is_whitespace).map(str::to_owned).collect();
        for (index, new) in edits {
            let word = index.get_mut(&mut words);
            word.replace_range(..word.trim_end().len(), new);
        }
        if let Ok(file) = load_with(extension, &words.concat(), PatternOptions::default()) {
            prop_assert!(file.nearest(1.0).samples.as_flattened().iter().all(|part| part.is_finite()));
        }
    }
}
