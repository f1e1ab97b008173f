//! glTF 2.0, as text or in the binary container.

mod accessor;
mod buffers;
#[cfg(test)]
mod compression_tests;
mod document;
mod draco;
mod meshopt;
mod nodes;
mod primitive;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::path::Path;
use std::rc::Rc;

use ::gltf::Glb;
use serde_json::Value;

use self::buffers::Buffers;
use self::document::{Document, item};
use self::nodes::Placement;
use self::primitive::{PrimitiveReader, triangle_count};
use super::builder::{Builder, Face, Vertices};
use super::folder::Folder;
use crate::error::{Error, Result};
use crate::import::file;
use crate::mesh::{Mesh, MeshMaterial};

/// A primitive that has faces.
struct Part {
    vertices: Rc<Vertices>,
    faces: Vec<Face>,
    material: u32,
}

pub(super) fn load(path: &Path, folder: &Folder) -> Result<Mesh> {
    let bytes = folder.read(path)?;
    let (json, binary_chunk) = split(&bytes)?;
    let json = file::decode(&json)?;
    let document = Document::parse(&json.text)?;
    let buffers = Buffers::new(&document, binary_chunk.as_deref(), folder);
    let placements = nodes::placements(&document)?;

    let mut builder = Builder::default();
    builder.reserve(total_triangles(&placements, &buffers)?)?;
    builder.note_encoding(&json);
    warn_of_ignored(&document, &placements, &mut builder);
    let mut reader = PrimitiveReader::default();
    let mut meshes: Vec<Option<Vec<Part>>> = document.meshes.iter().map(|_| None).collect();
    let mut faceless = Vec::new();
    for placement in &placements {
        let parts = match &mut meshes[placement.mesh] {
            Some(parts) => parts,
            unread => {
                let parts = read_mesh(placement.mesh, &buffers, &mut reader, &mut builder)?;
                if parts.len() < document.meshes[placement.mesh].primitives.len() {
                    faceless.push(placement);
                }
                unread.insert(parts)
            }
        };
        place(placement, parts, &buffers, &mut builder)
            .map_err(|error| error.at(placement.label()))?;
    }
    warn_of_nodes(
        &faceless,
        "points, lines and other primitives without faces are skipped",
        &mut builder,
    );
    builder.finish()
}

/// A file's JSON and its binary chunk.
type Chunks<'a> = (Cow<'a, [u8]>, Option<Cow<'a, [u8]>>);

fn split(bytes: &[u8]) -> Result<Chunks<'_>> {
    if !bytes.starts_with(b"glTF") {
        return Ok((bytes.into(), None));
    }
    let damaged = |cause: &dyn std::fmt::Display| {
        Error::input(format!("is cut short or not a GLB 2.0 file: {cause}"))
            .remedy("Export the scene again.")
    };
    // `Glb::from_slice` overflows on a stated length below that of the header.
    if matches!(bytes.get(8..12), Some([0..12, 0, 0, 0])) {
        return Err(damaged(&"its header states an impossible length"));
    }
    let glb = Glb::from_slice(bytes).map_err(|error| damaged(&error))?;
    // Some exporters pad the JSON with zeros instead of spaces.
    let end = glb.json.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    Ok((glb.json[..end].to_vec().into(), glb.bin))
}

fn at_primitive(mesh: usize, primitive: usize) -> impl Fn(Error) -> Error {
    move |error| error.at(format_args!("meshes[{mesh}].primitives[{primitive}]"))
}

fn total_triangles(placements: &[Placement], buffers: &Buffers) -> Result<usize> {
    let meshes = &buffers.document.meshes;
    let mut counts = vec![None; meshes.len()];
    let mut total = 0usize;
    for placement in placements {
        let mesh = placement.mesh;
        let each = match counts[mesh] {
            Some(count) => count,
            None => meshes[mesh].primitives.iter().enumerate().try_fold(
                0usize,
                |sum, (index, primitive)| {
                    let count =
                        triangle_count(primitive, buffers).map_err(at_primitive(mesh, index));
                    count.map(|count| sum.saturating_add(count))
                },
            )?,
        };
        counts[mesh] = Some(each);
        let instances =
            placement.instance_count(buffers).map_err(|error| error.at(placement.label()))?;
        total = total.saturating_add(each.saturating_mul(instances));
    }
    Ok(total)
}

fn read_mesh(
    mesh: usize,
    buffers: &Buffers,
    reader: &mut PrimitiveReader,
    builder: &mut Builder,
) -> Result<Vec<Part>> {
    let document = buffers.document;
    let mut parts = Vec::new();
    for (index, primitive) in document.meshes[mesh].primitives.iter().enumerate() {
        let here = at_primitive(mesh, index);
        if let Some((vertices, faces)) = reader.read(primitive, buffers).map_err(&here)? {
            let material = primitive.material.map(|index| material(document, index)).transpose();
            let material =
                material.and_then(|material| builder.material(material)).map_err(here)?;
            parts.push(Part { vertices, faces, material });
        }
    }
    Ok(parts)
}

fn place(
    placement: &Placement,
    parts: &[Part],
    buffers: &Buffers,
    builder: &mut Builder,
) -> Result<()> {
    if parts.is_empty() {
        return Ok(());
    }
    for to_world in placement.instances(buffers)? {
        let to_world = to_world?;
        for part in parts {
            builder.place(&part.vertices, &part.faces, &to_world, part.material)?;
        }
        builder.end_object();
    }
    Ok(())
}

fn material(document: &Document, index: usize) -> Result<MeshMaterial> {
    let material = item(&document.materials, "materials", index)?;
    let name = material.name.clone().filter(|name| !name.trim().is_empty());
    let name = name.unwrap_or_else(|| format!("material_{index}"));
    // Blender exports a custom property that was typed in as a string.
    let declared = material.extras.get("hallray").map(|value| match value {
        Value::String(text) => serde_json::from_str(text).unwrap_or(Value::Null),
        other => other.clone(),
    });
    if declared.as_ref().is_some_and(|declared| !declared.is_object()) {
        return Err(Error::input(format!(
            "the radio properties of {name:?} are not a JSON object"
        ))
        .at(format_args!("materials[{index}].extras.hallray"))
        .remedy(r#"Write them as {"itu": "concrete", "thickness_m": 0.2}."#));
    }
    Ok(MeshMaterial { name, declared })
}

fn warn_of_ignored(document: &Document, placements: &[Placement], builder: &mut Builder) {
    if document.scenes.len() > 1 {
        let (count, used) = (document.scenes.len(), document.scene.unwrap_or(0));
        builder.warn(format!("the file has {count} scenes; only scenes[{used}] is used"));
    }
    let is_tagged = |placement: &&Placement| placement.node.extras.get("hallray").is_some();
    let tagged: Vec<_> = placements.iter().filter(is_tagged).collect();
    warn_of_nodes(
        &tagged,
        "the property hallray is ignored on an object; put it on the material",
        builder,
    );
    let is_deformed = |placement: &&Placement| {
        let weights =
            placement.node.weights.as_ref().unwrap_or(&document.meshes[placement.mesh].weights);
        placement.node.skin.is_some() || weights.iter().any(|&weight| weight != 0.0)
    };
    let deformed: Vec<_> = placements.iter().filter(is_deformed).collect();
    warn_of_nodes(
        &deformed,
        "skins and morph targets are ignored, leaving the undeformed shape",
        builder,
    );
}

fn warn_of_nodes(nodes: &[&Placement], warning: &str, builder: &mut Builder) {
    match nodes {
        [] => {}
        [only] => builder.warn(format!("{}: {warning}", only.label())),
        [first, rest @ ..] => {
            builder.warn(format!("{} and {} more: {warning}", first.label(), rest.len()))
        }
    }
}
