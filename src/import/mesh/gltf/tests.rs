use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use glam::DVec3;
use serde_json::{Value, json};

use crate::error::Result;
use crate::import::mesh::files;
use crate::import::mesh::testing::{self, areas, assert_refused, corners, survives_damage};
use crate::mesh::Mesh;

pub(super) fn embed(bytes: &[u8]) -> String {
    format!("data:application/octet-stream;base64,{}", STANDARD.encode(bytes))
}

pub(super) fn load(document: &Value) -> Result<Mesh> {
    testing::load(&[("scene.gltf", document.to_string().as_bytes())])
}

/// Four corners, each followed by four bytes of another attribute; then six indices.
fn square_data() -> Vec<u8> {
    let rows: [[f32; 4]; 4] =
        [[0., 0., 0., 9.], [1., 0., 0., 9.], [0., 1., 0., 9.], [1., 1., 0., 9.]];
    let floats = rows.as_flattened().iter().flat_map(|x| x.to_le_bytes());
    floats.chain([0, 1, 2, 2, 1, 3, 0, 0]).collect()
}

/// A unit square that faces glTF's +z, with `changes` made at slash-separated paths.
fn square(changes: &[(&str, Value)]) -> Value {
    let mut document = json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1, "material": 0}]}],
        "materials": [{"name": "wall"}, {"name": "unused"}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 4},
            {"bufferView": 1, "componentType": 5121, "type": "SCALAR", "count": 6},
        ],
        "bufferViews": [
            {"buffer": 0, "byteLength": 64, "byteStride": 16},
            {"buffer": 0, "byteOffset": 64, "byteLength": 8},
        ],
        "buffers": [{"uri": embed(&square_data()), "byteLength": 72}],
    });
    for (path, value) in changes {
        let slot = path.split('/').fold(&mut document, |parent, key| match key.parse::<usize>() {
            Ok(index) => &mut parent[index],
            Err(_) => &mut parent[key],
        });
        *slot = value.clone();
    }
    document
}

fn square_glb() -> Vec<u8> {
    let mut json = square(&[("buffers/0/uri", Value::Null)]).to_string().into_bytes();
    json.resize((json.len() + 1).next_multiple_of(4), 0);
    let word = |number: usize| (number as u32).to_le_bytes();
    let header = [*b"glTF", word(2), word(28 + json.len() + 72), word(json.len()), *b"JSON"];
    [header.as_flattened(), &json, &word(72), b"BIN\0", &square_data()].concat()
}

#[test]
fn every_container_gives_the_same_z_up_square() {
    let separate = square(&[("buffers/0/uri", json!("data/my%20wall.bin"))]).to_string();
    let separate = [("a.GLTF", separate.as_bytes()), ("data/my wall.bin", &square_data())];
    for mesh in
        [load(&square(&[])), testing::load(&[("a.glb", &square_glb())]), testing::load(&separate)]
    {
        let mesh = mesh.unwrap();
        assert_eq!(corners(&mesh)[0], [[0., 0., 0.], [1., 0., 0.], [0., 0., 1.]]);
        assert_eq!(areas(&mesh), [DVec3::NEG_Y / 2.0; 2]);
        assert_eq!((mesh.materials.len(), mesh.quantisation_m), (1, 0.0));
    }
    let folder = testing::write(&separate);
    let paths = separate.map(|(name, _)| folder.path().join(name));
    assert_eq!(files(&paths[0]).unwrap(), paths);
}

#[test]
fn nodes_nest_mirror_and_repeat_in_double_precision() {
    let half = 0.5f64.sqrt();
    let nodes = json!([
        {"translation": [500_000.123, 0, -4_000_000.456], "children": [1, 2]},
        {"mesh": 0, "scale": [-2, 1, 1]},
        {"mesh": 0, "rotation": [0, half, 0, half]},
    ]);
    let mesh = load(&square(&[("nodes", nodes)])).unwrap();
    assert_eq!(corners(&mesh)[0][2], [499_998.123, 4_000_000.456, 0.0]);
    let areas = areas(&mesh);
    assert!(areas[0].distance(DVec3::NEG_Y) < 1e-8 && areas[2].distance(DVec3::X / 2.0) < 1e-8);
    assert_eq!(mesh.triangles.iter().map(|t| t.object).collect::<Vec<_>>(), [0, 0, 1, 1]);
    assert!((1e-7..2e-7).contains(&mesh.rounding_m), "{}", mesh.rounding_m);
}

#[test]
fn gpu_instances_are_placed() {
    let instancing = json!({"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 0}}});
    let mesh = load(&square(&[("nodes/0/extensions", instancing)])).unwrap();
    let firsts: Vec<_> = corners(&mesh).iter().step_by(2).map(|face| face[0]).collect();
    assert_eq!(firsts, [[0., 0., 0.], [1., 0., 0.], [0., 0., 1.], [1., 0., 1.]]);
}

#[test]
fn strips_and_fans_keep_their_winding() {
    let primitive = "meshes/0/primitives/0";
    let strip = square(&[(primitive, json!({"attributes": {"POSITION": 0}, "mode": 5}))]);
    assert_eq!(areas(&load(&strip).unwrap()), [DVec3::NEG_Y / 2.0; 2]);
    let fan = square(&[
        ("meshes/0/primitives/0/mode", json!(6)),
        ("accessors/1/count", json!(4)),
        (
            "buffers/0/uri",
            json!(embed(&[&square_data()[..64], &[0, 1, 3, 2, 0, 0, 0, 0]].concat())),
        ),
    ]);
    assert_eq!(areas(&load(&fan).unwrap()), [DVec3::NEG_Y / 2.0; 2]);
}

fn sparse() -> Value {
    // Vertex 1 takes the place of vertex 3.
    let indices = json!({"bufferView": 1, "byteOffset": 1, "componentType": 5121});
    let values = json!({"bufferView": 0, "byteOffset": 48});
    square(&[("accessors/0/sparse", json!({"count": 1, "indices": indices, "values": values}))])
}

#[test]
fn sparse_values_replace_stored_ones() {
    assert_eq!(corners(&load(&sparse()).unwrap())[0][1], [1., 0., 1.]);
}

#[test]
fn quantised_positions_report_their_step() {
    let mut data = square_data();
    data[16..20].copy_from_slice(&[0x80, 0, 0, 0]);
    let mesh = load(&square(&[
        ("buffers/0/uri", json!(embed(&data))),
        ("accessors/0/componentType", json!(5120)),
        ("accessors/0/normalized", json!(true)),
        ("nodes/0/scale", json!([254, 254, 254])),
    ]));
    let mesh = mesh.unwrap();
    assert_eq!(corners(&mesh)[0][1], [-254., 0., 0.]);
    assert!((mesh.quantisation_m - 2.0).abs() < 1e-12);
}

#[test]
fn what_is_not_geometry_does_not_matter() {
    let declared = json!({"itu": "brick", "thickness_m": 0.2});
    for extras in [declared.clone(), json!(declared.to_string())] {
        let mesh = load(&square(&[
            ("extensionsRequired", json!(["KHR_lights_punctual", "KHR_texture_basisu"])),
            ("images", json!([{"uri": "missing.png"}])),
            ("materials/0/extras/hallray", extras),
            ("nodes/0/camera", json!(7)),
        ]));
        assert_eq!(mesh.unwrap().materials[0].declared.as_ref(), Some(&declared));
    }
}

#[test]
fn what_is_skipped_is_warned_of() {
    let tagged = load(&square(&[("nodes/0/extras/hallray", json!({}))])).unwrap();
    assert!(tagged.warnings[0].ends_with("put it on the material"));
    let primitives = [1, 5].map(|mode| json!({"attributes": {"POSITION": 0}, "mode": mode}));
    let mesh = load(&square(&[("meshes/0/primitives", json!(primitives))])).unwrap();
    assert_eq!(mesh.triangles.len(), 2);
    assert!(mesh.warnings[0].starts_with("nodes[0]: points, lines"));
}

#[test]
fn faults_are_named_with_their_place() {
    let chain: Value = (1..300).map(|child| json!({"children": [child]})).collect();
    for (path, value, expected) in [
        ("asset/version", json!("1.0"), "its version is \"1.0\""),
        ("extensionsRequired", json!(["CESIUM_RTC"]), "extensionsRequired: \"CESIUM_RTC\""),
        ("nodes/0/children", json!([0]), "nodes[0]: is part of a cycle"),
        ("nodes", chain, "nodes[256]: is nested deeper"),
        ("nodes/0/mesh", json!(3), "nodes[0]: meshes[3] does not exist"),
        ("nodes/0/scale", json!([1, 1]), "nodes[0].scale: not valid"),
        ("nodes/0/scale", json!([1e300, 1, 1]), "nodes[0]: vertex 1 is not a finite point"),
        ("meshes/0/primitives/0/mode", json!(1), "has no surfaces"),
        ("accessors/0/count", json!(3), "nodes[0]: a face uses vertex 3"),
        ("accessors/0/count", json!(5), "accessors[0]: runs past the end"),
        ("accessors/1/count", json!(3_000_000_000u32), "accessors[1]: count 3000000000 exceeds"),
        ("accessors/1/componentType", json!(5126), "accessors[1]: indices must be unsigned"),
        ("bufferViews/1/byteLength", json!(9), "bufferViews[1]: runs past the end"),
        ("buffers/0/uri", json!("../a.bin"), "buffers[0]: \"../a.bin\" is not inside"),
        ("buffers/0/uri", json!("%2e%2e/a.bin"), "is not inside"),
        ("buffers/0/uri", json!("file:a.bin"), "is not inside"),
        ("buffers/0/uri", json!("a.bin"), "buffers[0]: \"a.bin\" cannot be opened"),
        ("materials/0/extras/hallray", json!("brick"), "materials[0].extras.hallray: "),
    ] {
        assert_refused(load(&square(&[(path, value)])), expected);
    }
}

#[test]
fn instances_count_towards_the_triangle_limit_before_any_data_is_read() {
    let document = square(&[
        ("accessors/1/count", json!(45_000_000)),
        ("nodes", json!([{"mesh": 0, "children": [1]}, {"mesh": 0}])),
    ]);
    assert_refused(load(&document), "exceeds the limit of 20000000 triangles");
}

#[test]
fn damaged_files_never_panic() {
    let mut document = sparse();
    document["nodes"] = json!([
        {"children": [1], "matrix": [1, 0, 0, 0, 0, 2, 0, 0, 0, 0, 1, 0, 3, 4, 5, 1]},
        {"mesh": 0, "rotation": [0, 1, 0, 0], "scale": [1, 2, 3],
         "extensions": {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 0}}}},
    ]);
    survives_damage(document.to_string().as_bytes(), |bytes| testing::load(&[("a.gltf", bytes)]));
    survives_damage(&square_glb(), |bytes| testing::load(&[("a.glb", bytes)]));
}
