use glam::DVec3;
use serde_json::json;

use crate::error::Result;
use crate::import::mesh::files;
use crate::import::mesh::testing::{self, areas, assert_refused, corners, survives_damage};
use crate::mesh::Mesh;

/// An L of area 3, starting at a corner from which a fan would leave it.
const L_SHAPE: [[f32; 3]; 6] =
    [[2., 0., 0.], [2., 1., 0.], [1., 1., 0.], [1., 2., 0.], [0., 2., 0.], [0., 0., 0.]];
const OBJ: &str = "# an L\nv 2 0 0\nv 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nvn 0 0 1\nf 1//1 2/1/1 3 \\\n -3 -2 -1\n";
const MATERIALS: &str = r#"<scene version="2.1.0">
    <default name="thick" value="0.25"/>
    <integrator type="path"/>
    <bsdf type="twosided" id="mat-itu_brick.001"><bsdf type="diffuse"/></bsdf>
    <bsdf type="itu-radio-material" id="pane">
        <string name="type" value="glass"/><float name="thickness" value="$thick"/>
    </bsdf>
    <bsdf type="radio-material" id="own">
        <float name="relative_permittivity" value="4.5"/><float name="conductivity" value="0.3"/>
        <float name="scattering_coefficient" value="0.4"/><float name="xpd_coefficient" value="0.2"/>
    </bsdf>
    <shape type="rectangle">
        <ref id="mat-itu_brick.001"/>
        <transform name="to_world">
            <scale x="2"/><rotate z="1" angle="90"/><translate value="10, 0, 5"/>
        </transform>
    </shape>
    <shape type="cube">
        <ref id="pane" name="bsdf"/>
        <transform name="to_world"><matrix value="-1 0 0 7  0 1 0 0  0 0 1 0  0 0 0 1"/></transform>
    </shape>
    <shape type="rectangle"><ref id="own"/></shape>
    <shape type="rectangle"><bsdf type="diffuse" id="paint"/></shape>
</scene>"#;

fn ply(format: &str) -> Vec<u8> {
    let header = format!(
        "ply\nformat {format} 1.0\ncomment an L\nelement vertex 6\nproperty float x\n\
         property float y\nproperty float z\nproperty uchar red\nelement face 1\n\
         property list uchar int vertex_indices\nend_header\n"
    );
    let encode = |text: String, little: &[u8]| match format {
        "ascii" => format!("{text} ").into_bytes(),
        "binary_big_endian" => little.iter().rev().copied().collect(),
        _ => little.to_vec(),
    };
    let mut bytes = header.into_bytes();
    for point in L_SHAPE {
        bytes.extend(point.iter().flat_map(|x| encode(x.to_string(), &x.to_le_bytes())));
        bytes.extend(encode("200".into(), &[200]));
    }
    bytes.extend(encode("6".into(), &[6]));
    bytes.extend((0..6i32).flat_map(|i| encode(i.to_string(), &i.to_le_bytes())));
    bytes
}

fn shape(kind: &str, file: &str) -> String {
    format!(r#"<shape type="{kind}"><string name="filename" value="{file}"/></shape>"#)
}

fn load_mesh(kind: &str, bytes: &[u8]) -> Result<Mesh> {
    let name = format!("meshes/l.{kind}");
    let scene = format!("<scene>{}</scene>", shape(kind, &name));
    testing::load(&[("a.xml", scene.as_bytes()), (&name, bytes)])
}

fn mesh_files() -> [(&'static str, Vec<u8>); 4] {
    [
        ("obj", OBJ.into()),
        ("ply", ply("ascii")),
        ("ply", ply("binary_little_endian")),
        ("ply", ply("binary_big_endian")),
    ]
}

#[test]
fn every_mesh_format_gives_the_same_concave_polygon() {
    let expected = load_mesh("obj", OBJ.as_bytes()).unwrap();
    assert!(areas(&expected).iter().all(|area| area.z > 0.0));
    assert_eq!(areas(&expected).iter().sum::<DVec3>(), 3.0 * DVec3::Z);
    for (kind, bytes) in mesh_files() {
        assert_eq!(corners(&load_mesh(kind, &bytes).unwrap()), corners(&expected));
    }
}

#[test]
fn radio_materials_are_declared_as_a_scenario_would() {
    let mesh = testing::load(&[("a.xml", MATERIALS.as_bytes())]).unwrap();
    let found: Vec<_> = mesh.materials.iter().map(|m| json!([m.name, m.declared])).collect();
    let expected = json!([
        ["mat-itu_brick.001", {"itu": "brick", "thickness_m": 0.1}],
        ["pane", {"itu": "glass", "thickness_m": 0.25}],
        ["own", {"permittivity": 4.5, "conductivity_s_per_m": 0.3, "thickness_m": 0.1, "scattering": 0.4}],
        ["paint", null],
    ]);
    assert_eq!(json!(found), expected);
    assert_eq!(mesh.warnings.len(), 1);
    assert!(mesh.warnings[0].contains("xpd_coefficient"));
}

#[test]
fn text_is_read_in_the_encoding_that_it_marks() {
    let scene = b"<?xml version='1.0' encoding='ISO-8859-1'?>\
        <scene><shape type='cube'><bsdf id='fen\xeatre'/></shape></scene>";
    let mesh = testing::load(&[("a.xml", scene)]).unwrap();
    assert_eq!((mesh.materials[0].name.as_str(), mesh.warnings.len()), ("fenêtre", 0));
    let wide = ply("ascii").into_iter().flat_map(|byte| [byte, 0]);
    let wide: Vec<_> = [0xff, 0xfe].into_iter().chain(wide).collect();
    assert_eq!(load_mesh("ply", &wide).unwrap().triangles.len(), 4);
}

#[test]
fn transforms_apply_from_the_top_and_mirrors_keep_faces_outward() {
    let mesh = testing::load(&[("a.xml", MATERIALS.as_bytes())]).unwrap();
    assert_eq!(corners(&mesh)[0], [[11., -2., 5.], [11., 2., 5.], [9., 2., 5.]]);
    for (triangle, area) in mesh.triangles.iter().zip(areas(&mesh)).skip(2).take(12) {
        assert_eq!((triangle.corners[0] - 7.0 * DVec3::X).dot(area), 2.0);
    }
}

#[test]
fn included_files_and_shared_meshes_are_listed_once() {
    let part = format!("<scene>{}{}</scene>", shape("obj", "l.obj"), shape("obj", "./parts/l.obj"));
    let scene: [(&str, &[u8]); 3] = [
        ("z.xml", br#"<scene><include filename="parts/b.xml"/></scene>"#),
        ("parts/b.xml", part.as_bytes()),
        ("parts/l.obj", OBJ.as_bytes()),
    ];
    assert_eq!(testing::load(&scene).unwrap().triangles.len(), 8);
    let folder = testing::write(&scene);
    let paths = scene.map(|(name, _)| folder.path().join(name));
    assert_eq!(files(&paths[0]).unwrap(), paths);
}

#[test]
fn faults_are_named_with_their_place() {
    for (body, expected) in [
        ("<shape", "a.xml: is not valid XML"),
        (r#"<shape type="sphere"/>"#, "a.xml: line 2: shapes of type \"sphere\""),
        (r#"<shape type="cube"><ref id="x"/></shape>"#, "line 2: no <bsdf> has the id \"x\""),
        (r#"<shape type="$kind"/>"#, "line 2: \"$kind\" uses a parameter"),
        (r#"<include filename="a.xml"/>"#, "included more than once"),
        (&shape("ply", "../l.ply"), "line 2: \"../l.ply\" is not inside"),
        (&("<a>".repeat(300) + &"</a>".repeat(300)), "nested deeper"),
    ] {
        let scene = format!("<scene>\n{body}</scene>");
        assert_refused(testing::load(&[("a.xml", scene.as_bytes())]), expected);
    }
    let binary = ply("binary_little_endian");
    assert_refused(
        load_mesh("ply", &binary[..binary.len() - 1]),
        "l.ply: face 0: a number is missing",
    );
    let huge = String::from_utf8(ply("ascii")).unwrap().replace("vertex 6", "vertex 9999999999");
    assert_refused(load_mesh("ply", huge.as_bytes()), "l.ply: element vertex: declares more rows");
    assert_refused(load_mesh("obj", b"v 0 0 0\nv 1,5 0 0"), "l.obj: line 2: a vertex needs");
    assert_refused(load_mesh("obj", b"v 0 0 0\nf 1 1 2"), "l.obj: line 2: \"2\" is not one of");
}

#[test]
fn damaged_files_never_panic() {
    survives_damage(MATERIALS.as_bytes(), |bytes| testing::load(&[("a.xml", bytes)]));
    for (kind, valid) in mesh_files() {
        survives_damage(&valid, |bytes| load_mesh(kind, bytes));
    }
}
