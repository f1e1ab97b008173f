//! One OBJ, STL or PLY file as a whole scene. None of them states a unit or which way is up.

use glam::DAffine3;

use super::builder::Builder;
use super::polygons::{Geometry, Part, Polygons};
use crate::error::Result;
use crate::mesh::{Mesh, MeshMaterial};

pub(super) fn scene(polygons: Polygons) -> Result<Mesh> {
    let Geometry { vertices, faces, has_faceless_parts, mut parts } = polygons.triangulate()?;
    let mut builder = Builder::default();
    builder.reserve(faces.len())?;
    if has_faceless_parts {
        builder.warn("points and lines are skipped".to_owned());
    }
    parts.insert(0, Part::default());
    for (index, Part { first, material, starts_object }) in parts.iter().enumerate() {
        let faces = &faces[*first..parts.get(index + 1).map_or(faces.len(), |next| next.first)];
        if *starts_object {
            builder.end_object();
        }
        if !faces.is_empty() {
            let material = material.clone().map(|name| MeshMaterial { name, declared: None });
            let material = builder.material(material)?;
            builder.place(&vertices, faces, &DAffine3::IDENTITY, material)?;
        }
    }
    Ok(Mesh { up_is_unstated: true, ..builder.finish()? })
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_refused, corners, load, survives_damage};

    const OBJ: &str = "mtllib gone.mtl\nv 0 0 0\nv 2 0 0\nv 2 1 0\nv 0 1 3\nf 1 2 3\n\
        o a\nusemtl unused\nusemtl Material #25\nf 1 3 4\no b\nf 1 2 4\nusemtl wood\nf -1 -2 -3\nusemtl late\n";
    const FACET: &str = "facet normal 0 0 0\n outer loop\n  vertex 0 0 0\n  vertex 2 0 0\n  vertex 2 1.5e0 7\n endloop\nendfacet\n";

    fn binary_stl() -> Vec<u8> {
        let numbers = [0.0_f32, 0.0, 0.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 2.0, 1.5, 7.0];
        let header = format!("{:80}", "solid as some binary files begin");
        [
            header.as_bytes(),
            &1_u32.to_le_bytes(),
            numbers.map(f32::to_le_bytes).as_flattened(),
            &[0; 2],
        ]
        .concat()
    }

    #[test]
    fn an_obj_keeps_its_materials_and_objects() {
        let mesh = load(&[("a.OBJ", OBJ.as_bytes())]).unwrap();
        let of = |nth: usize| {
            (
                &*mesh.materials[mesh.triangles[nth].material as usize].name,
                mesh.triangles[nth].object,
            )
        };
        assert_eq!(
            [0, 1, 2, 3].map(of),
            [("default", 0), ("Material #25", 1), ("Material #25", 2), ("wood", 2)]
        );
        assert_eq!(mesh.materials.len(), 3);
    }

    #[test]
    fn both_kinds_of_stl_are_read_whole_or_not_at_all() {
        let text = format!("solid room\n{FACET}endsolid room\n");
        for bytes in [text.as_bytes(), text.to_uppercase().as_bytes(), &binary_stl()] {
            let mesh = load(&[("a.stl", bytes)]).unwrap();
            assert_eq!(corners(&mesh), [[[0.0; 3], [2.0, 0.0, 0.0], [2.0, 1.5, 7.0]]]);
            assert_eq!(mesh.materials[0].name, "default");
        }
        let two = format!("solid glass\n{FACET}endsolid\n{text}");
        assert_eq!(load(&[("a.stl", two.as_bytes())]).unwrap().materials[1].name, "room");
        assert_refused(load(&[("a.stl", &binary_stl()[..120])]), "promises 1 facets but holds 0");
        assert_refused(load(&[("a.stl", format!("solid\n{FACET}").as_bytes())]), "endsolid");
    }

    #[test]
    fn damage_gives_a_mesh_or_an_error() {
        survives_damage(OBJ.as_bytes(), |bytes| load(&[("a.obj", bytes)]));
        for valid in [format!("solid\n{FACET}{FACET}endsolid\n").into_bytes(), binary_stl()] {
            survives_damage(&valid, |bytes| load(&[("a.stl", bytes)]));
        }
    }

    #[test]
    fn other_formats_are_told_how_to_convert() {
        for (name, step) in [
            ("a.ifc", "IfcConvert"),
            ("a.fbx", "Blender"),
            ("a.skp", "SketchUp"),
            ("a.dwg", "DXF"),
            ("a.dxf", "floor_plan"),
        ] {
            assert_refused(load(&[(name, b"")]), step);
        }
    }
}
