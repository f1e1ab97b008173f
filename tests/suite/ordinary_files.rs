//! Files as people really have them, each in a free-space link of 10 m at 2.4 GHz.

use std::io::Write;

use hallray::{Backend, Results, Scenario};
use serde_json::{Value, json};

use crate::support::{corridor, engine, hallray, run};

const FRIIS_DBM: f64 = -60.052;

/// With these files beside the scenario, and these keys changed.
fn link(files: &[(&str, &[u8])], changes: &[(&str, Value)]) -> hallray::Result<Results> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        std::fs::create_dir_all(folder.path().join(name).parent().unwrap()).unwrap();
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    let json = json!({
        "scene": {"open_area": {"length_m": 10}},
        "materials": {"*": {"itu": "concrete"}},
        "frequencies_ghz": [2.4],
        "tracing": {"model": "free-space"},
        "transmitters": [{"position_m": [0, 0, 1.5], "aim": {"azimuth_deg": 0, "elevation_deg": 0}}],
        "receivers": [{"points_m": [[10, 0, 1.5], [10, 0, -0.5]]}]
    });
    let mut scenario = Scenario::from_json(json, folder.path())?;
    changes.iter().try_for_each(|(key, value)| scenario.set(key, value.clone()))?;
    engine(Backend::Cpu).run(&scenario)
}

fn with_pattern(name: &str, text: &str, changes: &[(&str, Value)]) -> hallray::Result<Results> {
    let antenna = [("transmitters.0.antenna", json!({"type": "file", "path": name}))];
    link(&[(name, text.as_bytes())], &[&antenna, changes].concat())
}

fn gain_db(results: &Results, receiver: usize) -> f64 {
    let row = &results.blocks[0].rows[receiver];
    row.power_dbm.unwrap_or(-999.0) - FRIIS_DBM + 20.0 * (row.distance_m / 10.0).log10()
}

fn warns(results: &Results, text: &str) -> usize {
    results.summary.warnings.iter().filter(|warning| warning.contains(text)).count()
}

/// Below its peak, for a beam 30° wide at `centre`.
fn loss_db(angle: i32, centre: i32) -> f64 {
    (12.0 * (f64::from((angle - centre + 540) % 360 - 180) / 30.0).powi(2)).min(40.0)
}

fn msi(horizontal: impl Fn(i32) -> f64, vertical: impl Fn(i32) -> f64) -> String {
    let rows = |loss: &dyn Fn(i32) -> f64| {
        String::from_iter((0..360).map(|angle| format!("{angle} {:.3}\n", loss(angle))))
    };
    format!(
        "NAME Any\nGAIN 8 dBi\nHORIZONTAL 360\n{}VERTICAL 360\n{}",
        rows(&horizontal),
        rows(&vertical)
    )
}

#[test]
fn an_elevation_cut_may_count_from_the_zenith() {
    // Tilted down by 11°, which is where the second receiver is.
    let (omni, sector) =
        (|theta| loss_db(theta, 101).min(loss_db(theta, 259)), |theta| loss_db(theta, 101));
    let table = |title: &str, last: i32| {
        format!("{title},H-plane (dBi),E-plane (dBi)\n")
            + &String::from_iter(
                (0..=last).map(|theta| format!("{theta},8,{}\n", 8.0 - omni(theta))),
            )
    };
    let from_horizon = |angle| loss_db(angle, 11).min(loss_db(angle, 169));
    for (name, text, is_from_zenith) in [
        ("omni.msi", msi(|_| 0.0, omni), true),
        ("sector.pln", msi(|azimuth| loss_db(azimuth, 0), sector), true),
        ("theta.csv", table("Theta (deg)", 359), true),
        ("half.csv", table("θ", 180), true),
        ("angle.csv", table("Angle", 359), true),
        ("usual.txt", msi(|_| 0.0, from_horizon), false),
        ("usual.pattern", msi(|_| 0.0, from_horizon), false),
    ] {
        let results = with_pattern(name, &text, &[]).unwrap();
        assert!((gain_db(&results, 1) - 8.0).abs() < 0.02, "{name}: {}", gain_db(&results, 1));
        assert!((gain_db(&results, 0) - 8.0 + loss_db(11, 0)).abs() < 0.02, "{name}");
        assert_eq!(warns(&results, "from the zenith"), usize::from(is_from_zenith), "{name}");
    }
    // A ceiling antenna's cone, and a beam straight down, are weak at the horizon as well.
    for lobes in [[50, 130], [90, 90]] {
        let results = with_pattern(
            "a.msi",
            &msi(|_| 0.0, |angle| loss_db(angle, lobes[0]).min(loss_db(angle, lobes[1]))),
            &[],
        )
        .unwrap();
        assert!(gain_db(&results, 0) < -20.0 && warns(&results, "zenith") == 0);
    }
}

#[test]
fn a_table_over_the_sphere_is_read_in_each_solver_s_form() {
    // Its mean over the sphere is 1.
    let gain = |theta: i32, phi: i32| {
        1.0 + 0.9 * f64::from(theta).to_radians().sin() * f64::from(phi).to_radians().cos()
    };
    let db = |theta, phi| 10.0 * gain(theta, phi).log10();
    let (thetas, phis) = (|| (0..=180).step_by(10), || (0..360).step_by(10));
    let long = |header: &str, row: &dyn Fn(i32, i32) -> String| {
        format!("{header}\n")
            + &String::from_iter(
                phis().flat_map(|phi| thetas().map(move |theta| row(theta, phi) + "\n")),
            )
    };
    let across = |cell: &dyn Fn(i32) -> String| String::from_iter(phis().map(cell)) + "\n";
    let wide = format!(
        "\"Theta [deg]\"{}",
        across(&|phi| format!(",\"dB(RealizedGainTotal) [] - Freq='2.4GHz' Phi='{phi}deg'\""))
    ) + &String::from_iter(
        thetas().map(|theta| format!("{theta}{}", across(&|phi| format!(",{}", db(theta, phi))))),
    );
    let cst = |unit: &str, parts: [&str; 2]| {
        format!(
            "Theta [deg.]  Phi   [deg.]  Abs(Grlz)[{unit}]   Abs({0})[{unit}]  Phase({0})[deg.]  Abs({1})[{unit}]  Phase({1})[deg.]  Ax.Ratio[dB    ]\n-----",
            parts[0], parts[1]
        )
    };
    for (name, text) in [
        (
            "a.csv",
            long("\"Phi[deg]\",\"Theta[deg]\",\"dB(GainTotal)\"", &|t, p| {
                format!("{p},{t},{}", db(t, p))
            }),
        ),
        (
            "b.csv",
            long("Freq [GHz],Phi [deg],Theta [deg],GainPhi [],GainTotal []", &|t, p| {
                format!("2.4,{p},{t},0,{}\n5,{p},{t},0,1", gain(t, p))
            }),
        ),
        ("c.csv", wide),
        (
            "d.tsv",
            long("Azimuth\tElevation\tGain\ndeg\tdeg\tdBd", &|t, p| {
                format!("{p}\t{}\t{}", 90 - t, db(t, p) - 2.15)
            }),
        ),
        (
            "e.txt",
            long(&cst("dBi   ", ["Theta", "Phi  "]), &|t, p| {
                format!(" {t} {p} {0} {0} 30 -90 0 40", db(t, p))
            }),
        ),
        (
            "f.txt",
            long(&cst("      ", ["Cross", "Copol"]), &|t, p| {
                format!(" {t} {p} {0} 0 0 {0} 0 40", gain(t, p))
            }),
        ),
    ] {
        let results = with_pattern(name, &text, &[]).unwrap_or_else(|error| panic!("{error}"));
        assert!((gain_db(&results, 0) - db(90, 0)).abs() < 0.01, "{name}");
        let changes = [("transmitters.0.antenna.boresight", json!("+z"))];
        let turned = with_pattern(name, &text, &changes).unwrap();
        assert!(gain_db(&turned, 0).abs() < 0.01 || name == "e.txt", "{name}");
    }
    let field = long(&cst("V/m   ", ["Theta", "Phi  "]).replace("Grlz", "E   "), &|t, p| {
        format!("{t} {p} 5 5 0 0 0 40")
    });
    assert!(with_pattern("g.txt", &field, &[]).unwrap_err().to_string().contains("Set gain_dbi"));
}

#[test]
fn a_circular_file_may_be_given_its_own_hand_or_the_other() {
    let right_handed = format!("0 180 13\n0 360 25\n{}", "5.4753 0 0 -5.4753\n".repeat(13 * 25));
    for (sent, heard, matches) in [
        ("V", "RHCP", true),
        ("RHCP", "RHCP", true),
        ("RHCP", "LHCP", false),
        ("LHCP", "LHCP", true),
    ] {
        let changes = [
            ("transmitters.0.antenna.polarization", json!(sent)),
            ("receivers.0.antenna.polarization", json!(heard)),
        ];
        let gain_db = gain_db(&with_pattern("a.dat", &right_handed, &changes).unwrap(), 0);
        assert!(
            if matches { gain_db.abs() < 0.01 } else { gain_db < -60.0 },
            "{sent}-{heard}: {gain_db}"
        );
    }
}

#[test]
fn a_pattern_that_is_not_read_is_named_and_one_for_another_frequency_is_doubted() {
    for (name, text, format) in [
        ("a.txt", "##File Type: Far field\n##File Format: 7\n".to_owned(), "FEKO"),
        ("a.out", "   - - - RADIATION PATTERNS - - -\n".to_owned(), "NEC"),
        ("a.txt", "-1.5\n".repeat(720), "Radio Mobile"),
    ] {
        let message = with_pattern(name, &text, &[]).unwrap_err().to_string();
        assert!(message.contains(format) && message.contains("table headed"), "{message}");
    }
    let rows =
        String::from_iter((0..9).map(|nth| format!("{} {} 0 -99\n", nth / 3 * 90, nth % 3 * 120)));
    let uan = format!("begin_<parameters>\nfrequencyHz 2.8e10\nend_<parameters>\n{rows}");
    assert_eq!(warns(&with_pattern("a.uan", &uan, &[]).unwrap(), "for 28 GHz is used at 2.4"), 1);
}

#[test]
fn a_mitsuba_scene_may_use_aliases_paths_instances_and_a_lookat_without_up() {
    let floor = "v -1 -1 0\nv 11 -1 0\nv 11 1 0\nv -1 1 0\nf 1 2 3 4\n";
    let material = r#"<bsdf type="itu-radio-material" id="m"><string name="type" value="metal"/></bsdf><alias id="m" as="n"/>"#;
    for shapes in [
        r#"<path value="meshes"/><shape type="obj"><string name="filename" value="floor.obj"/><ref id="n"/></shape>"#,
        r#"<shape type="rectangle"><transform name="to_world"><lookat origin="5,0,0" target="5,0,1"/></transform><ref id="n"/></shape>"#,
        r#"<shape type="shapegroup" id="g"><shape type="rectangle"><transform name="to_world"><translate x="2"/></transform><ref id="m"/></shape></shape>
           <shape type="instance"><ref id="g"/><transform name="to_world"><translate x="3"/></transform></shape>"#,
    ] {
        let xml = format!("<scene version=\"2.1.0\">{material}{shapes}</scene>");
        let changes = [("scene", json!("a.xml")), ("materials", json!({})), ("tracing", json!({}))];
        let results =
            link(&[("a.xml", xml.as_bytes()), ("meshes/floor.obj", floor.as_bytes())], &changes)
                .unwrap();
        assert_eq!(results.blocks[0].rows[0].paths, 2, "{shapes}");
    }
}

fn ods(rows: &[[&str; 3]]) -> Vec<u8> {
    let cell = |text: &&str| match text.parse::<f64>() {
        Ok(_) => format!(r#"<table:table-cell office:value-type="float" office:value="{text}"/>"#),
        Err(_) => format!(
            r#"<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>"#
        ),
    };
    let rows = String::from_iter(rows.iter().map(|row| {
        format!("<table:table-row>{}</table:table-row>", String::from_iter(row.iter().map(cell)))
    }));
    let content = format!(
        r#"<office:document-content><office:body><office:spreadsheet><table:table table:name="Desks">{rows}</table:table></office:spreadsheet></office:body></office:document-content>"#
    );
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &content),
    ] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn a_list_of_receivers_may_lack_heights_or_have_other_digits() {
    let listed = |bytes: &[u8], height_m: Value| {
        link(&[("list", bytes)], &[("receivers.0", json!({"file": "list", "height_m": height_m}))])
    };
    for (bytes, height_m) in [
        (b"x,y\n10,0\n4,1\n".to_vec(), json!(1.5)),
        (b"10 0\n4 1\n".to_vec(), json!(1.5)),
        ("ｘ，ｙ，ｚ\n１０，０，１．５\n4,1,1.5\n".into(), Value::Null),
        ("x,y,z\n١٠,٠,١٫٥\n४,१,१.५\n".into(), Value::Null),
        (ods(&[["x", "y", "z"], ["10", "0", "1.5"], ["４", "1", "1.5"]]), Value::Null),
    ] {
        let results = listed(&bytes, height_m).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(
            Vec::from_iter(results.blocks[0].rows.iter().map(|row| row.position_m)),
            [[10.0, 0.0, 1.5], [4.0, 1.0, 1.5]]
        );
        assert_eq!(warns(&results, "no unit"), 1);
    }
    for (bytes, height_m, reason) in [
        (&b"x,y\n10,0\n"[..], Value::Null, "\"height_m\""),
        (b"x,y,z\n10,0,1\n", json!(1.5), "heights of its own"),
        ("x,y,z\n①,②,③\n4,1,1.5\n".as_bytes(), Value::Null, "line 2"),
        (b"MATLAB 5.0 MAT-file\0\0\x01IM", Value::Null, "writetable"),
    ] {
        let message = listed(bytes, height_m).unwrap_err().to_string();
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn a_title_may_state_the_link_budget() {
    let folder = tempfile::tempdir().unwrap();
    let rows = String::from_iter(
        [1.0, 2.0, 4.0, 8.0].map(|m: f64| format!("{m};{}\n", -20.052 - 25.0 * m.log10())),
    );
    for (title, flags) in [
        ("Rx (dBm) (Tx = 20 dBm)", ""),
        ("RSSI [dBm] @ Pt=10 mW, Gt = 12 dBi, cable loss: 2 dB", ""),
        ("Rx (dBm) (Tx = –10 dBm, Gr = 30 dBi)", ""),
        ("Rx (dBm) (Tx 1 = 23 dBm, cable 3 dB)", " --tx-power 20"),
        ("Power (dBm, Tx power 0 dBm)", " --tx-power 20"),
    ] {
        std::fs::write(folder.path().join("a.csv"), format!("Distance (m);{title}\n{rows}"))
            .unwrap();
        let line = format!("fit a.csv --freq 2.4GHz{flags}");
        let output = hallray().current_dir(&folder).args(line.split(' ')).output().unwrap();
        assert!(
            String::from_utf8_lossy(&output.stdout).contains("n = 2.500"),
            "{title}: {output:?}"
        );
    }
}

#[test]
fn an_absorber_ends_a_corridor_as_if_it_were_open() {
    let (open, mut closed) = (corridor(), corridor());
    closed["scene"]["corridor"]["closed"] = true.into();
    closed["materials"]["end*"] = json!({"preset": "absorber"});
    let [open, closed] = [open, closed].map(|json| run(&json));
    crate::agreement::assert_all_same(&closed, &open, 1e-4);
}

#[test]
fn an_omni_keeps_its_own_elevation_cut_all_round_and_stands_upright() {
    let facing_away = [("transmitters.0.aim.azimuth_deg", json!(180))];
    // It leans forward by 11°, so behind it the second receiver is 22° off its beam.
    let leaning = msi(|_| 0.0, |angle| loss_db(angle, 11).min(loss_db(angle, 191)));
    let behind = with_pattern("a.msi", &leaning, &facing_away).unwrap();
    assert!((gain_db(&behind, 1) - 8.0 + 12.0 * (22.31_f64 / 30.0).powi(2)).abs() < 0.02);
    // A ceiling antenna from the zenith, with hardly a null beneath it.
    let ceiling = msi(|_| 0.0, |theta| loss_db(theta, 165).min(loss_db(theta, 195)));
    let results = with_pattern("a.msi", &ceiling, &[]).unwrap();
    assert!(gain_db(&results, 0) < -30.0 && warns(&results, "from the zenith") == 1);

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("a.msi"),
        msi(|_| 0.0, |angle| loss_db(angle, 0).min(loss_db(angle, 180))),
    )
    .unwrap();
    let line = "corridor --length 5 --width 2 --height 3 --freq 2.4GHz --tx-antenna a.msi --max-reflections 0 --no-report --out hall";
    hallray().current_dir(&folder).args(line.split(' ')).assert().success();
    assert!(
        !std::fs::read_to_string(folder.path().join("hall/scenario.json"))
            .unwrap()
            .contains("peer")
    );
}
