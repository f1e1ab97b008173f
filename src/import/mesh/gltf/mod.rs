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

struct Loader<'a> {
    buffers: Buffers<'a>,
    primitives: PrimitiveReader,
    builder: Builder,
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
    let mut loader = Loader { buffers, primitives: PrimitiveReader::default(), builder };
    let mut meshes: Vec<Option<Vec<Part>>> = document.meshes.iter().map(|_| None).collect();
    let mut faceless = Vec::new();
    for placement in &placements {
        let parts = match &mut meshes[placement.mesh] {
            Some(parts) => parts,
            unread => {
                let parts = loader.read_mesh(placement.mesh)?;
                if parts.len() < document.meshes[placement.mesh].primitives.len() {
                    faceless.push(placement);
                }
                unread.insert(parts)
            }
        };
        loader.place(placement, parts).map_err(|error| error.at(placement.label()))?;
    }
    let mut mesh = loader.builder.finish()?;
    mesh.warnings.extend(ignored(&document, &placements, faceless));
    Ok(mesh)
}

/// A file's JSON and its binary chunk.
type Chunks<'a> = (Cow<'a, [u8]>, Option<Cow<'a, [u8]>>);

fn split(bytes: &[u8]) -> Result<Chunks<'_>> {
    if !bytes.starts_with(b"glTF") {
        return Ok((bytes.into(), None));
    }
    const DAMAGED: &str = "is cut short or not a GLB 2.0 file";
    // `Glb::from_slice` overflows on a stated length below that of the header.
    if matches!(bytes.get(8..12), Some([0..12, 0, 0, 0])) {
        return Err(damaged(format!("{DAMAGED}: its header states an impossible length")));
    }
    let glb = Glb::from_slice(bytes).map_err(|error| damaged(format!("{DAMAGED}: {error}")))?;
    // Some exporters pad the JSON with zeros instead of spaces.
    let end = glb.json.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    Ok((glb.json[..end].to_vec().into(), glb.bin))
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(cause).remedy("Export the scene again.")
}

fn at_primitive(mesh: usize, primitive: usize) -> impl Fn(Error) -> Error {
    move |error| error.at(format_args!("meshes[{mesh}].primitives[{primitive}]"))
}

fn total_triangles(placements: &[Placement], buffers: &Buffers) -> Result<usize> {
    let meshes = &buffers.document.meshes;
    let count_mesh = |mesh: usize| -> Result<usize> {
        let mut primitives = meshes[mesh].primitives.iter().enumerate();
        primitives.try_fold(0usize, |sum, (index, primitive)| {
            let count = triangle_count(primitive, buffers).map_err(at_primitive(mesh, index))?;
            Ok(sum.saturating_add(count))
        })
    };
    let (mut counts, mut total) = (vec![None; meshes.len()], 0usize);
    for placement in placements {
        let each = counts[placement.mesh].map_or_else(|| count_mesh(placement.mesh), Ok)?;
        counts[placement.mesh] = Some(each);
        let instances =
            placement.instance_count(buffers).map_err(|error| error.at(placement.label()))?;
        total = total.saturating_add(each.saturating_mul(instances));
    }
    Ok(total)
}

impl Loader<'_> {
    fn read_mesh(&mut self, mesh: usize) -> Result<Vec<Part>> {
        let Self { buffers, primitives, builder } = self;
        let mut parts = Vec::new();
        for (index, primitive) in buffers.document.meshes[mesh].primitives.iter().enumerate() {
            let here = at_primitive(mesh, index);
            if let Some((vertices, faces)) = primitives.read(primitive, buffers).map_err(&here)? {
                let given = primitive.material.map(|index| material(buffers.document, index));
                let material = given.transpose().and_then(|given| builder.material(given));
                parts.push(Part { vertices, faces, material: material.map_err(here)? });
            }
        }
        Ok(parts)
    }

    fn place(&mut self, placement: &Placement, parts: &[Part]) -> Result<()> {
        if parts.is_empty() {
            return Ok(());
        }
        for to_world in placement.instances(&self.buffers)? {
            let to_world = to_world?;
            for part in parts {
                self.builder.place(&part.vertices, &part.faces, &to_world, part.material)?;
            }
            self.builder.end_object();
        }
        Ok(())
    }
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
        let cause = format!("the radio properties of {name:?} are not a JSON object");
        return Err(Error::input(cause)
            .at(format_args!("materials[{index}].extras.hallray"))
            .remedy(r#"Write them as {"itu": "concrete", "thickness_m": 0.2}."#));
    }
    Ok(MeshMaterial { name, declared })
}

/// Warnings of what the file holds and the mesh does not.
fn ignored(document: &Document, all: &[Placement], faceless: Vec<&Placement>) -> Vec<String> {
    let mut warnings = Vec::new();
    if document.scenes.len() > 1 {
        let (count, used) = (document.scenes.len(), document.scene.unwrap_or(0));
        warnings.push(format!("the file has {count} scenes; only scenes[{used}] is used"));
    }
    let tagged: Vec<_> =
        all.iter().filter(|one| one.node.extras.get("hallray").is_some()).collect();
    let is_deformed = |one: &&Placement| {
        let weights = one.node.weights.as_ref().unwrap_or(&document.meshes[one.mesh].weights);
        one.node.skin.is_some() || weights.iter().any(|&weight| weight != 0.0)
    };
    let deformed = all.iter().filter(is_deformed).collect();
    for (nodes, warning) in [
        (tagged, "the property hallray is ignored on an object; put it on the material"),
        (deformed, "skins and morph targets are ignored, leaving the undeformed shape"),
        (faceless, "points, lines and other primitives without faces are skipped"),
    ] {
        warnings.extend(nodes.first().map(|first| match nodes.len() - 1 {
            0 => format!("{}: {warning}", first.label()),
            more => format!("{} and {more} more: {warning}", first.label()),
        }));
    }
    warnings
}
