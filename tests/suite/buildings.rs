//! From a user's mesh or floor plan to a map.

use std::fs;
use std::path::Path;

use hallray::{Backend, DrawingFacts, Row, Scenario, StartOptions};
use serde_json::{Value, json};

use crate::support::{corridor, engine, hallray, run};

type Quad = (&'static str, [[f64; 3]; 4]);

/// The first four are the corridor of [`corridor`], without its ends.
fn tube(length: f64, half: f64, top: f64) -> [Quad; 6] {
    let along = |name, [y, z]: [f64; 2], [v, w]: [f64; 2]| {
        (name, [[0.0, y, z], [length, y, z], [length, v, w], [0.0, v, w]])
    };
    let end = |x| ("end", [[x, -half, 0.0], [x, half, 0.0], [x, half, top], [x, -half, top]]);
    [
        along("floor", [-half, 0.0], [half, 0.0]),
        along("ceiling", [half, top], [-half, top]),
        along("left", [half, 0.0], [half, top]),
        along("right", [-half, top], [-half, 0.0]),
        end(0.0),
        end(length),
    ]
}

fn obj(quads: &[Quad]) -> String {
    let one = |(name, corners): &Quad| {
        format!(
            "{}usemtl {name}\nf -4 -3 -2 -1\n",
            corners.map(|[x, y, z]| format!("v {x} {y} {z}\n")).concat()
        )
    };
    quads.iter().map(one).collect()
}

fn stl(quads: &[Quad]) -> String {
    let one = |(name, corners): &Quad| {
        let vertices = |face: [usize; 3]| {
            face.map(|nth| corners[nth]).map(|[x, y, z]| format!("vertex {x} {y} {z}\n")).concat()
        };
        let facets = [[0, 1, 2], [0, 2, 3]].map(|face| {
            format!("facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n", vertices(face))
        });
        format!("solid {name}\n{}endsolid\n", facets.concat())
    };
    quads.iter().map(one).collect()
}

fn dxf(lines: &[(&str, [f64; 4])]) -> String {
    let one = |(layer, [x, y, u, v]): &(&str, [f64; 4])| {
        format!("0\nLINE\n8\n{layer}\n10\n{x}\n20\n{y}\n11\n{u}\n21\n{v}\n")
    };
    format!(
        "0\nSECTION\n2\nENTITIES\n{}0\nENDSEC\n0\nEOF\n",
        lines.iter().map(one).collect::<String>()
    )
}

fn put(folder: &Path, name: &str, text: String) -> String {
    fs::write(folder.join(name), text).unwrap();
    folder.join(name).to_string_lossy().into_owned()
}

fn rows(json: &Value, scene: Value) -> Vec<Row> {
    let mut json = json.clone();
    json["scene"] = scene;
    run(&json).blocks.remove(0).rows
}

#[track_caller]
fn assert_same(found: &[Row], expected: &[Row]) {
    for (found, expected) in found.iter().zip(expected) {
        assert_eq!(found.paths, expected.paths);
        assert!((found.power_dbm.unwrap() - expected.power_dbm.unwrap()).abs() < 0.01);
    }
}

#[test]
fn a_corridor_gives_the_same_powers_however_it_is_drawn() {
    let (folder, json) = (tempfile::tempdir().unwrap(), corridor());
    let quads = &tube(20.0, 1.2, 2.8)[..4];
    let lines = [
        ("A-WALL", [0.0, 1200.0, 20e3, 1200.0]),
        ("a-wall-2", [0.0, -1200.0, 20e3, -1200.0]),
        ("NOTES", [5e3, -9e3, 5e3, 9e3]),
    ];
    let walls = [1.2, -1.2].map(|y| json!({"through_m": [[0, y], [7, y], [20, y]]}));
    for scene in [
        put(folder.path(), "a.obj", obj(quads)).into(),
        put(folder.path(), "a.stl", stl(quads)).into(),
        json!({"floor_plan": {"height_m": 2.8, "walls": walls}}),
        json!({"floor_plan": {"height_m": 2.8, "dxf": put(folder.path(), "a.dxf", dxf(&lines)), "layers": ["A-WALL*"]}}),
    ] {
        assert_same(&rows(&json, scene), &run(&json).blocks[0].rows);
    }
}

#[test]
fn doors_and_windows_of_a_plan_are_where_they_are_put() {
    let mut json = corridor();
    json["materials"]["door"] = json!({"itu": "metal"});
    json["scene"]["corridor"]["doors"] = json!([{"side": "left", "at_m": 5, "width_m": 3}, {"side": "left", "at_m": 9, "open": true}]);
    let doors = json!([{"at_m": 5, "width_m": 3}, {"at_m": 9, "open": true}]);
    let walls = json!([{"through_m": [[0, 1.2], [4, 1.2], [20, 1.2]], "doors": doors}, {"through_m": [[0, -1.2], [20, -1.2]]}]);
    assert_same(
        &rows(&json, json!({"floor_plan": {"height_m": 2.8, "walls": walls}})),
        &run(&json).blocks[0].rows,
    );

    // A window is from 0.9 to 2.1 m up.
    let mut wall = json!({"through_m": [[3, -5], [3, 5]], "windows": [{"at_m": 5, "open": true}]});
    json["transmitters"][0]["position_m"] = json!([0, 0, 1.5]);
    json["receivers"] =
        json!([{"points_m": [[6, 0, 0.2], [6, 0, 0.4], [6, 0, 2.6], [6, 0, 2.75], [6, 1.3, 1.5]]}]);
    let plan = |wall: &Value| json!({"floor_plan": {"height_m": 2.8, "walls": [wall]}});
    assert_eq!(
        Vec::from_iter(rows(&json, plan(&wall)).iter().map(|row| row.los)),
        [false, true, true, false, false]
    );
    for (at_m, fault) in
        [(5.2, "walls.0.windows.0: it overlaps"), (9.9, "walls.0.doors.0: it reaches beyond")]
    {
        wall["doors"] = json!([{"at_m": at_m}]);
        json["scene"] = plan(&wall);
        let error =
            engine(Backend::Cpu).run(&Scenario::from_json(json.clone(), "").unwrap()).unwrap_err();
        assert!(error.to_string().contains(fault), "{error}");
    }
}

#[test]
fn two_commands_map_a_room_in_millimetres_on_its_side() {
    let folder = tempfile::tempdir().unwrap();
    let on_side =
        tube(8000.0, 3000.0, 2500.0).map(|(_, corners)| ("x", corners.map(|[x, y, z]| [x, z, -y])));
    put(folder.path(), "room.obj", obj(&on_side));
    let command = |words: &str| hallray().current_dir(&folder).args(words.split(' ')).assert();
    let said =
        String::from_utf8(command("start room.obj --out a").success().get_output().stderr.clone())
            .unwrap();
    assert!(said.contains("millimetres") && said.contains("up is \"y\""), "{said}");
    command("start room.obj --out a --freq 5GHz").code(2);
    command("run a/scenario.json --out a").success();

    let results = engine(Backend::Cpu)
        .run(&Scenario::load(folder.path().join("a/scenario.json")).unwrap())
        .unwrap();
    assert!(results.summary.warnings.iter().any(|text| text.contains("are guesses")));
    assert!(results.blocks[0].rows.len() > 500);
    for row in &results.blocks[0].rows {
        let free_space_db = 40.2 + 20.0 * row.distance_m.log10();
        assert!(row.los && (row.position_m[2] - 1.2).abs() < 1e-6);
        assert!((-4.0..1.0).contains(&(row.path_loss_db.unwrap() - free_space_db)), "{row:?}");
    }
}

#[test]
fn a_drawing_is_listed_and_started_from_its_walls() {
    let folder = tempfile::tempdir().unwrap();
    let outer = [
        [0.0, 0.0, 800.0, 0.0],
        [800.0, 0.0, 800.0, 500.0],
        [800.0, 500.0, 0.0, 500.0],
        [0.0, 500.0, 0.0, 0.0],
    ];
    let lines =
        [&outer.map(|line| ("A-WALL", line))[..], &[("<b>DIMS", [0.0, -99.0, 800.0, -99.0])]]
            .concat();
    let file = put(folder.path(), "plan.dxf", dxf(&lines));
    let facts = json!(DrawingFacts::read(file.as_ref()).unwrap());
    assert_eq!((&facts["unit"], &facts["layers"][1]["name"]), (&json!("in"), &json!("<b>DIMS")));

    let start = engine(Backend::Cpu)
        .start(file.as_ref(), &StartOptions::default(), &folder.path().join("a"))
        .unwrap();
    let scenario = Scenario::load(start.path).unwrap();
    assert_eq!(scenario.files().unwrap().len(), 1);
    let bounds_m = engine(Backend::Cpu).inspect_scenario(&scenario).unwrap().bounds_m;
    assert_eq!(bounds_m[1].map(|metres| (metres * 100.0).round()), [2032.0, 1270.0, 270.0]);
}

#[test]
fn a_grid_follows_a_slope_from_above_or_below() {
    let folder = tempfile::tempdir().unwrap();
    let slope = (
        "ground",
        [[0.0, -9.0, 100.0], [50.0, -9.0, 110.0], [50.0, 9.0, 110.0], [0.0, 9.0, 100.0]],
    );
    let mut json = corridor();
    json["transmitters"][0]["position_m"] = json!([3, 0, 120]);
    for z in [0.0, 104.0, 500.0] {
        json["receivers"] = json!([{"grid": {"from_m": [1, -1, z], "to_m": [52, 1, z], "step_m": 1, "above_ground_m": 1.5}}]);
        json["scene"] = put(folder.path(), "hill.obj", obj(&[slope])).into();
        let results = run(&json);
        assert!(
            results.summary.warnings.iter().any(|text| text.contains("6 of 156 have no ground"))
        );
        for Row { position_m: [x, _, height], paths, .. } in &results.blocks[0].rows {
            assert!((height - if *x > 50.0 { z } else { 101.5 + x / 5.0 }).abs() < 1e-9);
            assert!(*x > 50.0 || *paths == 2);
        }
    }
}

#[test]
fn materials_are_measured_matched_by_patterns_and_refused_together() {
    let folder = tempfile::tempdir().unwrap();
    let mut json = corridor();
    let solid = tube(2.0, 0.1, 1.0)
        .map(|(_, corners)| ("screen", corners.map(|[x, y, z]| [x + 4.0, y + 0.8, z + 0.5])));
    json["scene"] = put(
        folder.path(),
        "a.obj",
        format!("{}o b\n{}", obj(&tube(20.0, 1.2, 2.8)[..4]), obj(&solid)),
    )
    .into();
    json["materials"] = json!({"*t": {"itu": "glass"}, "RIG*": {"itu": "wood"}, "floor": {"itu": "brick"}, "?loor": {"itu": "metal"}});
    let inspect = |json: &Value| {
        engine(Backend::Cpu).inspect_scenario(&Scenario::from_json(json.clone(), "").unwrap())
    };
    let facts = json!(inspect(&json).unwrap());
    let all = facts["materials"].as_array().unwrap();
    let named = |name: &str| all.iter().find(|facts| facts["name"] == name).unwrap();
    let near = |value: &Value, expected: f64| (value.as_f64().unwrap() - expected).abs() < 1e-6;
    assert_eq!(
        ["left", "right", "floor"].map(|name| named(name)["material"]["itu"].clone()),
        ["glass", "wood", "brick"]
    );
    assert!(
        near(&named("left")["area_m2"], 56.0)
            && named("left")["vertical_share"] == 1.0
            && named("floor")["horizontal_share"] == 1.0
    );
    let screen = named("screen");
    assert!(near(&screen["area_m2"], 5.2) && near(&screen["drawn_thickness_m"], 0.2));
    let text = inspect(&json).unwrap().to_string();
    assert!(["left", "floor", "screen"].map(|name| text.find(&format!("\n  {name}"))).is_sorted());

    json["materials"] = json!({"*": {"itu": "wood", "thickness_m": "geometry"}});
    let error = inspect(&json).unwrap_err().to_string();
    assert!(error.contains(r#""ceiling", "floor", "left", "right" bound"#), "{error}");

    let xml = r#"<scene><bsdf type="diffuse" id="mat-itu_cheese"/><shape type="cube"><ref id="mat-itu_cheese"/></shape></scene>"#;
    json["scene"] = put(folder.path(), "a.xml", xml.to_owned()).into();
    json["materials"] = json!({});
    for facts in [inspect(&json), engine(Backend::Cpu).inspect_scene(folder.path().join("a.xml"))] {
        assert!(facts.unwrap().warnings.iter().any(|text| text.contains("no material \"cheese\"")));
    }
}
