//! What an engine keeps from one run must never change the next one's result.

use std::fs::{self, File};
use std::path::Path;

use hallray::{Backend, Engine, Row};
use serde_json::{Value, json};

use crate::agreement::rows;
use crate::properties::seeds;
use crate::shapes::SceneFile;
use crate::support::{corridor, engine, run, scenario};

/// The rows from an engine that has run before, once they are seen to be those of a new one.
#[track_caller]
fn as_if_new(used: &Engine, json: &Value) -> Vec<Row> {
    let got: Vec<_> = rows(&used.run(&scenario(json.clone())).unwrap()).cloned().collect();
    assert!(got.iter().eq(rows(&run(json))), "{json}");
    got
}

/// As unpacking an archive does: other contents, and perhaps the same length and date.
fn replace_keeping_the_date(path: &Path, contents: &[u8]) {
    let (modified, new) =
        (path.metadata().unwrap().modified().unwrap(), path.with_extension("new"));
    fs::write(&new, contents).unwrap();
    if cfg!(unix) {
        File::options().write(true).open(&new).unwrap().set_modified(modified).unwrap();
    }
    fs::rename(new, path).unwrap();
}

#[test]
fn any_walk_over_variants_gives_the_rows_of_separate_runs() {
    for mut dice in seeds() {
        let (file, points, used) =
            (SceneFile::of(&dice.room()), dice.points(40), engine(Backend::Cpu));
        let mut json = file.scenario(
            points[0],
            &points[1..],
            json!({"max_reflections": 2, "max_transmissions": 1}),
        );
        let mut changes = vec![
            (
                "materials",
                "board",
                json!({"permittivity": 9, "conductivity_s_per_m": 0.5, "thickness_m": 0.03}),
            ),
            ("materials", "pane", json!({"itu": "glass"})),
            ("materials", "steel", json!({"preset": "absorber"})),
            ("tracing", "diffraction", json!(true)),
            ("tracing", "max_reflections", json!(1)),
            ("", "frequencies_ghz", json!([5.9])),
            ("", "bandwidth_mhz", json!(400)),
            ("transmitters/0", "antenna", json!({"type": "dipole"})),
            ("transmitters/0", "position_m", json!(dice.points(1)[0].to_array())),
            (
                "receivers/0",
                "points_m",
                json!(Vec::from_iter(points[1..].iter().rev().map(|point| point.to_array()))),
            ),
        ];
        let mut before = as_if_new(&used, &json);
        while !changes.is_empty() {
            let (parent, key, value) =
                changes.swap_remove(dice.between(0.0, changes.len() as f64) as usize);
            json.pointer_mut(format!("/{parent}").trim_end_matches('/')).unwrap()[key] = value;
            let after = as_if_new(&used, &json);
            assert_ne!(after, before, "{key}");
            before = after;
        }
    }
}

#[test]
fn an_edited_buffer_of_a_gltf_scene_is_read_again() {
    let (mut dice, used) = (seeds().next().unwrap(), engine(Backend::Cpu));
    let ([file, other], points) = ([(); 2].map(|()| SceneFile::of(&dice.room())), dice.points(9));
    let json = file.scenario(points[0], &points[1..], json!({"max_reflections": 2}));
    let before = as_if_new(&used, &json);
    replace_keeping_the_date(
        &file.folder().join("scene.bin"),
        &fs::read(other.folder().join("scene.bin")).unwrap(),
    );
    assert_ne!(as_if_new(&used, &json), before);
}

#[test]
fn an_edited_mesh_of_an_xml_scene_is_read_again() {
    let (folder, used) = (tempfile::tempdir().unwrap(), engine(Backend::Cpu));
    let ground =
        |z: f64| format!("v -30 -30 {z}\nv 30 -30 {z}\nv 30 30 {z}\nv -30 30 {z}\nf 1 2 3 4\n");
    let (scene, mesh) = (folder.path().join("scene.xml"), folder.path().join("ground.obj"));
    let shape = r#"<shape type="obj"><string name="filename" value="ground.obj"/><ref id="floor"/></shape>"#;
    fs::write(
        &scene,
        format!(r#"<scene version="2.1.0"><bsdf type="diffuse" id="floor"/>{shape}</scene>"#),
    )
    .unwrap();
    fs::write(&mesh, ground(0.1)).unwrap();
    let mut json = corridor();
    (json["scene"], json["materials"]) = (json!(scene), json!({"*": {"itu": "concrete"}}));
    let before = as_if_new(&used, &json);
    replace_keeping_the_date(&mesh, ground(0.2).as_bytes());
    assert_ne!(as_if_new(&used, &json), before);
    fs::remove_file(mesh).unwrap();
    assert!(used.run(&scenario(json)).is_err());
}
