//! `hallray compare`, held to separate runs of each model.

use std::fs;
use std::path::Path;

use hallray::table::{Measurements, TableOptions};
use hallray::{Backend, CompareOptions, Comparison, Row};
use serde_json::{Value, json};

use crate::support::{corridor, engine, hallray, run, scenario};

/// The plain corridor at 512 MHz between horns, so that five rays hold for a while.
fn horns(order: u32) -> Value {
    let mut json = corridor();
    for end in ["transmitters", "receivers"] {
        json[end][0]["antenna"] = json!({"type": "horn", "gain_dbi": 17});
        json[end][0]["aim"] = json!("peer");
    }
    (json["bandwidth_mhz"], json["tracing"]["max_reflections"]) = (json!(512), json!(order));
    json
}

fn rows(json: &Value, tracing: Value) -> Vec<Row> {
    let mut json = json.clone();
    json["tracing"] = tracing;
    run(&json).blocks.remove(0).rows
}

fn compare(json: &Value, table: Option<&str>) -> hallray::Result<Comparison> {
    let dir = tempfile::tempdir().unwrap();
    let measured = table.map(|text| {
        fs::write(dir.path().join("walk.csv"), text).unwrap();
        Measurements::read(&dir.path().join("walk.csv"), &TableOptions::default()).unwrap()
    });
    engine(Backend::Cpu).compare(
        &scenario(json.clone()),
        &CompareOptions::default(),
        measured.as_ref(),
    )
}

fn gaps(model: &[Row], full: &[Row]) -> Vec<f64> {
    let gap = |(a, b): (&Row, &Row)| (a.path_loss_db.unwrap() - b.path_loss_db.unwrap()).abs();
    model.iter().zip(full).map(gap).collect()
}

#[test]
fn the_verdict_follows_from_separate_runs() {
    let json = horns(8);
    let link = &compare(&json, None).unwrap().links[0];
    let order = |order: u32| rows(&json, json!({"max_reflections": order}));
    let (full, five) = (order(8), rows(&json, json!({"model": "five-ray"})));
    let five_gaps = gaps(&five, &full);
    let first_stray = five_gaps.iter().position(|&gap| gap > 1.0).unwrap();
    assert_eq!(link.five_ray_reach_m, Some(full[first_stray - 1].distance_m));

    let needed = link.order_needed.unwrap();
    let worst =
        |at: u32| gaps(&order(at), &full)[first_stray..].iter().copied().fold(0.0, f64::max);
    assert!(worst(needed - 1) > 1.0 && (needed..8).all(|at| worst(at) <= 1.0));
    assert!(link.converged && link.verdict.contains(&format!("takes order {needed} to")));

    let rms = (five_gaps.iter().map(|gap| gap * gap).sum::<f64>() / 35.0).sqrt();
    assert!((link.models[2].difference.unwrap().rms_db - rms).abs() < 1e-9);
    let share = |(a, b): (&Row, &Row)| {
        10_f64.powf((a.power_incoherent_dbm.unwrap() - b.power_incoherent_dbm.unwrap()) / 10.0)
    };
    let least = five.iter().zip(&full).map(share).fold(1.0, f64::min);
    assert!((link.least_five_ray_share.unwrap() - least).abs() < 1e-9);

    // Free space has a slope of exactly 2, so its z rests on the error of full tracing alone.
    let fit = link.models[3].fi.as_ref().unwrap();
    let error =
        fit.standard_error("slope").unwrap().max(fit.block_standard_error("slope").unwrap());
    let z = (2.0 - fit.parameter("slope").unwrap()) / error;
    assert!((link.models[0].slope_test.unwrap().z - z).abs() < 1e-3);
}

#[test]
fn a_reference_that_has_not_converged_says_so() {
    let link = &compare(&horns(2), None).unwrap().links[0];
    assert!(!link.converged && link.verdict.contains("has not converged"), "{}", link.verdict);
    assert_eq!(link.order_needed, None);

    let mut open = horns(1);
    open["scene"] = json!({"open_area": {"length_m": 20}});
    let link = &compare(&open, None).unwrap().links[0];
    assert!(link.converged && link.five_rays_suffice, "{}", link.verdict);
}

#[test]
fn receivers_that_five_rays_miss_are_counted() {
    let mut json = corridor();
    json["scene"]["corridor"]["junctions"] = json!([{"turn": "left", "length_m": 8}]);
    json["receivers"] = json!([{"points_m": [[5, 0, 1.2], [20, 4, 1.2], [20, 4.5, 1.2]]}]);
    json["tracing"]["max_reflections"] = json!(8);
    let link = &compare(&json, None).unwrap().links[0];
    let five = &link.models[2];
    assert_eq!((five.difference.unwrap().unmatched, five.slope_test), (2, None));
    assert!(link.verdict.contains("no power to 2 of the receivers"), "{}", link.verdict);
}

/// Each table is a run at other places and settings than the scenario's, with 7 dB more loss.
#[test]
fn measured_rows_are_simulated_where_and_as_they_were_measured() {
    let mut given = horns(4);
    (given["bandwidth_mhz"], given["frequencies_ghz"]) = (json!(0), json!([28, 38]));
    given["receivers"][0]["antenna"]["gain_dbi"] = json!([17, 20]);
    let mut tables = [
        "distance_m,path_loss_db,frequency_ghz,polarization,height_m,tx_height_m\n".to_owned(),
        "x_m,y_m,z_m,power_dbm,frequency_ghz,polarization,tx_height_m\n".to_owned(),
    ];
    for (ghz, gain, end, height, tx_height) in
        [(38, 20.0, "V", 0.9, 1.7), (33, 18.5, "H", 1.2, 2.1), (38, 20.0, "V", 1.6, 1.1)]
    {
        let mut real = given.clone();
        real["frequencies_ghz"] = json!([ghz]);
        real["transmitters"][0]["position_m"][2] = json!(tx_height);
        real["transmitters"][0]["antenna"]["polarization"] = json!(end);
        real["receivers"][0]["antenna"] =
            json!({"type": "horn", "gain_dbi": gain, "polarization": end});
        real["receivers"][0]["line"] =
            json!({"from_m": [1.37, -0.3, height], "to_m": [19.6, -0.3, height], "count": 12});
        for row in &run(&real).blocks[0].rows {
            let (loss, power) = (row.path_loss_db.unwrap() + 7.0, row.power_dbm.unwrap() - 7.0);
            let (distance, [x, y, z]) = (row.distance_m, row.position_m);
            tables[0] += &format!("{distance},{loss},{ghz},{end}-{end},{height},{tx_height}\n");
            tables[1] += &format!("{x},{y},{z},{power},{ghz},{end}-{end},{tx_height}\n");
        }
    }
    for table in &tables {
        let comparison = compare(&given, Some(table)).unwrap();
        assert_eq!((comparison.reference, comparison.links.len()), ("measured", 2));
        for (link, points) in comparison.links.iter().zip([24, 12]) {
            let [free, full] = [0, 3].map(|slot| link.models[slot].difference.unwrap());
            assert!((full.offset_db + 7.0).abs() < 0.01 && full.shape_rms_db < 0.01, "{full:?}");
            assert!(full.points == points && free.shape_rms_db > 1.0, "{free:?}");
            assert!(link.verdict.contains("7.0 dB less loss"), "{}", link.verdict);
        }
    }
}

#[test]
fn measurements_with_no_place_are_refused_by_line() {
    for (table, expected) in [
        ("distance_m,path_loss_db\n5,70\n25,90\n", "line 3: the measurement at"),
        ("x_m,y_m,path_loss_db\n5,3,70\n", "outside the scene"),
        ("distance_m,path_loss_db\n0.2,50\n", "no point 0.2 m from the transmitter"),
        ("distance_m,path_loss_db,transmitter\n5,70,3\n", "no transmitter 3"),
        ("distance_m,path_loss_db,polarization\n5,70,cross\n", "not one of the scenario's links"),
    ] {
        let message = compare(&corridor(), Some(table)).unwrap_err().to_string();
        assert!(message.contains("walk.csv") && message.contains(expected), "{message}");
    }
}

fn command(dir: &Path, more: &[&str]) -> assert_cmd::assert::Assert {
    fs::write(dir.join("scenario.json"), horns(4).to_string()).unwrap();
    hallray().current_dir(dir).args(["compare", "scenario.json"]).args(more).assert()
}

#[test]
fn the_command_writes_its_table_summary_and_report() {
    let dir = tempfile::tempdir().unwrap();
    let done = command(dir.path(), &["--out", "out", "--tolerance", "2dB"]).success();
    assert!(String::from_utf8_lossy(&done.get_output().stdout).contains("within 2 dB of full"));
    let read = |name: &str| fs::read_to_string(dir.path().join("out").join(name)).unwrap();
    let summary: Value = serde_json::from_str(&read("summary.json")).unwrap();
    assert_eq!(summary["links"][0]["orders"].as_array().unwrap().len(), 5);
    assert!(read("report.html").contains(&read("compare-path-loss.svg")));

    let table = read("compare.csv");
    assert!(table.lines().next().unwrap().ends_with(",path_loss_full_db,five_ray_share_of_all"));
    let full = run(&horns(4)).blocks.remove(0).rows;
    assert_eq!(table.lines().count(), 1 + full.len());
    for (line, row) in table.lines().skip(1).zip(full) {
        assert_eq!(line.rsplit(',').nth(1).unwrap(), format!("{:.4}", row.path_loss_db.unwrap()));
    }
}

#[test]
fn bad_requests_leave_nothing_behind() {
    let dir = tempfile::tempdir().unwrap();
    for flag in [
        ["--tolerance", "-1"],
        ["--max-reflections", "0"],
        ["--freq", "28GHz"],
        ["--measured", "none.csv"],
    ] {
        command(dir.path(), &["--out", "out", flag[0], flag[1]]).code(2);
    }
    command(dir.path(), &["--out", "scenario.json/out"]).code(1);
    assert_eq!(fs::read_dir(&dir).unwrap().count(), 1);
}

#[test]
fn a_comparison_in_memory_writes_the_command_s_table() {
    let (json, dir) = (horns(2), tempfile::tempdir().unwrap());
    compare(&json, None).unwrap().write(&dir.path().join("later")).unwrap();
    fs::write(dir.path().join("s.json"), json.to_string()).unwrap();
    hallray().current_dir(&dir).args(["compare", "s.json", "--out", "direct"]).assert().success();
    let read = |name: &str| fs::read_to_string(dir.path().join(name)).unwrap();
    assert_eq!(read("later/compare.csv"), read("direct/compare.csv"));
    assert_eq!(read("later/compare.csv").lines().count(), 36);
    assert!(
        read("later/report.html").contains("<svg")
            && read("later/summary.json").contains("verdict")
    );
}
