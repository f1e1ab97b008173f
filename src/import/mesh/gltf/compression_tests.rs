//! The streams here are [`grid`], as packed by the reference encoders, meshoptimizer and draco3d.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use glam::DVec3;
use serde_json::{Value, json};

use super::tests::{embed, load};
use crate::import::mesh::testing::{self, survives_damage};
use crate::mesh::Mesh;

const VERSION_0: &str = "\
    oAAABwB//6BggH//oGCAf/+gYID//8AAf/+gYIB//6BgBTg+D4N+f35/fn/g+AAAfn9+AAAFAA888P///////wA8\
    wAD///8FAA7/f3x9fHt+e359ADvAAHx9fAAABQAADAP/gADAAACABQAwAACAAIAAAAAAAAAAAAAAAAAAAAAAAAAA\
    AAAAAAAAAAAAAAAAAAAA";
const VERSION_1: &str = "\
    oVpqGgB674CgYH+AoGB/gKBgf70BgKBgf4CgYAU0PQ9Df4F/gX+B0PQAAH+BfwDA/30Dfn19fgN9fn7gAX0Dfn0A\
    AICAEACAASAEgAEAAAAAAAAAAAAAAAAAAAAAAAAAAAABEgE=";
const EXPONENTIAL: &str = "\
    oAcAwMDAwP/AwMDA/8DAwMD////AAMDAwMD/wMDAwAUCEIQhCEIAAAAABQAPPPD///////8APMAA////BQACQkkA\
    CQAAAAAFADAMA4CAgADAAACABACAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA+gAAAPcAAAD7";
const TRIANGLES: &str = "\
    4f4eAB4AHgAe3g4GHgUeBB7eDgQeBB4EHt4OBB4EHgQe8AoAdodWZ3iphmWJaJgBaQAA";
const SEQUENCE: &str = "\
    0QAUDgAQBBIUDgAQBBIUDgAQBBIUDgAQBA4UDgAQBBIUDgAQBBIUDgAQBBIUDgAQBA4UDgAQBBIUDgAQBBIUDgAQ\
    BBIUDgAQBA4UDgAQBBIUDgAQBBIUDgAQBBIUDgAQBAAAAAA=";
const DRACO: &str = "\
    RFJBQ08CAgEBAAAAGSAAIAMACu/T6lOt6lPVqhr/AREB/wAAAQAJAwAAAgEBAQEDgBDVI2kDaQP/74kIIQX/97UB\
    tQH/////////79zc/////9z//////////9z/////////99wY8VyER0BnSeQXB77vSRjGfZoEbDSymW+DAAAAAP8H\
    AAAAAAAAAAAAAAAAAAAAAABBCw==";

/// 32 triangles over 25 vertices, Z up.
fn grid() -> Vec<[DVec3; 3]> {
    let vertex = |index: u32| {
        let (i, j) = (index % 5, index / 5);
        DVec3::new(1.5 * f64::from(i), -2.0 * f64::from(j), 0.25 * f64::from(i * j % 3))
    };
    let cells = (0..20).filter(|a| a % 5 < 4);
    cells
        .flat_map(|a| [[a, a + 5, a + 1], [a + 1, a + 5, a + 6]])
        .map(|face| face.map(vertex))
        .collect()
}

/// Encoders may reorder triangles and rotate their corners.
fn assert_is_grid(mesh: &Mesh) {
    assert_eq!(mesh.triangles.len(), 32);
    for face in grid() {
        let is_same = |corners: [DVec3; 3], turn: usize| {
            (0..3)
                .all(|i| corners[(i + turn) % 3].abs_diff_eq(face[i], mesh.quantisation_m * 0.501))
        };
        assert!(
            mesh.triangles.iter().any(|t| (0..3).any(|turn| is_same(t.corners, turn))),
            "{face:?}"
        );
    }
}

fn bytes(stream: &str) -> Vec<u8> {
    STANDARD.decode(stream).unwrap()
}

fn document(streams: &[&[u8]]) -> Value {
    json!({
        "asset": {"version": "2.0"},
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "accessors": [
            {"componentType": 5126, "type": "VEC3", "count": 25},
            {"componentType": 5125, "type": "SCALAR", "count": 96},
        ],
        "buffers": streams.iter().map(|stream| json!({"uri": embed(stream)})).collect::<Value>(),
    })
}

fn meshopt(vertices: &[u8], filter: &str, indices: &[u8], mode: &str) -> Value {
    let mut document = document(&[vertices, indices]);
    let views = [
        json!({"buffer": 0, "byteLength": vertices.len(), "byteStride": 12, "count": 25, "mode": "ATTRIBUTES", "filter": filter}),
        json!({"buffer": 1, "byteLength": indices.len(), "byteStride": 4, "count": 96, "mode": mode}),
    ];
    let fallback = |packed| json!({"buffer": 2, "byteLength": 384, "extensions": {"EXT_meshopt_compression": packed}});
    document["bufferViews"] = json!(views.map(fallback));
    document["accessors"][0]["bufferView"] = json!(0);
    document["accessors"][1]["bufferView"] = json!(1);
    document
}

fn draco(stream: &[u8]) -> Value {
    let mut document = document(&[stream]);
    document["bufferViews"] = json!([{"buffer": 0, "byteLength": stream.len()}]);
    document["meshes"][0]["primitives"][0]["extensions"] =
        json!({"KHR_draco_mesh_compression": {"bufferView": 0, "attributes": {"POSITION": 0}}});
    document
}

#[test]
fn meshopt_streams_decode_to_the_grid() {
    for (vertices, filter, indices, mode, step) in [
        (VERSION_0, "NONE", TRIANGLES, "TRIANGLES", 0.0),
        (VERSION_1, "NONE", SEQUENCE, "INDICES", 0.0),
        // Ten bits with a sign, for values below 16.
        (EXPONENTIAL, "EXPONENTIAL", TRIANGLES, "TRIANGLES", 16.0 / 512.0),
    ] {
        let mesh = load(&meshopt(&bytes(vertices), filter, &bytes(indices), mode)).unwrap();
        assert_eq!(mesh.quantisation_m, step);
        assert_is_grid(&mesh);
    }
}

#[test]
fn draco_decodes_to_the_grid_and_reports_its_step() {
    let mesh = load(&draco(&bytes(DRACO))).unwrap();
    // Eleven bits over the longest side.
    assert!((mesh.quantisation_m - 8.0 / 2047.0).abs() < 1e-9);
    assert_is_grid(&mesh);
}

#[test]
fn damaged_streams_never_panic() {
    let (vertices, indices) = (bytes(VERSION_0), bytes(TRIANGLES));
    survives_damage(&bytes(DRACO), |stream| load(&draco(stream)));
    for valid in [VERSION_0, VERSION_1] {
        survives_damage(&bytes(valid), |stream| {
            load(&meshopt(stream, "NONE", &indices, "TRIANGLES"))
        });
    }
    for (valid, mode) in [(TRIANGLES, "TRIANGLES"), (SEQUENCE, "INDICES")] {
        survives_damage(&bytes(valid), |stream| load(&meshopt(&vertices, "NONE", stream, mode)));
    }
    for document in
        [meshopt(&bytes(EXPONENTIAL), "EXPONENTIAL", &indices, "TRIANGLES"), draco(&bytes(DRACO))]
    {
        survives_damage(document.to_string().as_bytes(), |text| testing::load(&[("a.gltf", text)]));
    }
}
