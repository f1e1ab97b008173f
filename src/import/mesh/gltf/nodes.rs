//! The node hierarchy, flattened in f64 into placements of meshes.

use std::collections::HashSet;

use glam::{DAffine3, DMat3, DMat4, DQuat, DVec3, DVec4};

use super::buffers::Buffers;
use super::document::{Document, Node, item};
use crate::error::{Error, Result};
use crate::limits;

const Y_UP_TO_Z_UP: DMat3 = DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y);

/// A node that shows a mesh.
pub(super) struct Placement<'a> {
    index: usize,
    pub node: &'a Node,
    pub mesh: usize,
    to_world: DAffine3,
}

fn label(index: usize, node: &Node) -> String {
    match &node.name {
        Some(name) => format!("nodes[{index}] {name:?}"),
        None => format!("nodes[{index}]"),
    }
}

/// The meshes of the default scene, in the order of the hierarchy.
pub(super) fn placements(document: &Document) -> Result<Vec<Placement<'_>>> {
    let roots = if document.scenes.is_empty() {
        let children: HashSet<_> = document.nodes.iter().flat_map(|node| &node.children).collect();
        (0..document.nodes.len()).filter(|index| !children.contains(index)).collect()
    } else {
        item(&document.scenes, "scenes", document.scene.unwrap_or(0))?.nodes.clone()
    };
    let top = DAffine3::from_mat3(Y_UP_TO_Z_UP);
    let mut pending: Vec<_> = roots.into_iter().rev().map(|root| (root, top, 1)).collect();
    let mut seen = vec![false; document.nodes.len()];
    let mut placements = Vec::new();
    while let Some((index, parent, depth)) = pending.pop() {
        let node = item(&document.nodes, "nodes", index)?;
        let here = |error: Error| error.at(label(index, node));
        if std::mem::replace(&mut seen[index], true) {
            return Err(here(super::damaged("is part of a cycle, or has two parents")));
        }
        if depth > limits::NODE_DEPTH {
            let cause = format!("is nested deeper than the limit of {}", limits::NODE_DEPTH);
            return Err(here(Error::input(cause)));
        }
        let to_world = parent * local_transform(node).map_err(here)?;
        if let Some(mesh) = node.mesh {
            item(&document.meshes, "meshes", mesh).map_err(here)?;
            placements.push(Placement { index, node, mesh, to_world });
        }
        pending.extend(node.children.iter().rev().map(|&child| (child, to_world, depth + 1)));
    }
    Ok(placements)
}

fn local_transform(node: &Node) -> Result<DAffine3> {
    let Some(matrix) = node.matrix.as_ref().map(DMat4::from_cols_array) else {
        return compose(node.translation, node.rotation, node.scale);
    };
    if !matrix.row(3).abs_diff_eq(DVec4::W, 1e-6) {
        return Err(Error::input(
            "its matrix is not affine; glTF stores matrices column by column",
        ));
    }
    Ok(DAffine3::from_mat4(matrix))
}

fn compose(
    translation: Option<[f64; 3]>,
    rotation: Option<[f64; 4]>,
    scale: Option<[f64; 3]>,
) -> Result<DAffine3> {
    let rotation = rotation.map_or(DVec4::W, DVec4::from).try_normalize();
    let rotation = rotation.ok_or_else(|| Error::input("its rotation is not a unit quaternion"))?;
    Ok(DAffine3::from_scale_rotation_translation(
        scale.map_or(DVec3::ONE, DVec3::from),
        DQuat::from_vec4(rotation),
        translation.map_or(DVec3::ZERO, DVec3::from),
    ))
}

impl Placement<'_> {
    pub(super) fn label(&self) -> String {
        label(self.index, self.node)
    }

    pub(super) fn instance_count(&self, buffers: &Buffers) -> Result<usize> {
        let Some(instancing) = &self.node.extensions.instancing else {
            return Ok(1);
        };
        let counts =
            instancing.attributes.values().map(|&index| Ok(buffers.accessor(index)?.count));
        match counts.collect::<Result<Vec<_>>>()?.as_slice() {
            [first, rest @ ..] if *first > 0 && rest.iter().all(|count| count == first) => {
                Ok(*first)
            }
            _ => Err(Error::input("its instancing attributes are empty or differ in count")),
        }
    }

    /// The transform of each instance: just one, without `EXT_mesh_gpu_instancing`.
    pub(super) fn instances(
        &self,
        buffers: &Buffers,
    ) -> Result<impl Iterator<Item = Result<DAffine3>>> {
        let translations = self.attribute(buffers, "TRANSLATION")?;
        let rotations = self.attribute(buffers, "ROTATION")?;
        let scales = self.attribute(buffers, "SCALE")?;
        Ok((0..self.instance_count(buffers)?).map(move |i| {
            let (translation, scale) = (translations.get(i).copied(), scales.get(i).copied());
            Ok(self.to_world * compose(translation, rotations.get(i).copied(), scale)?)
        }))
    }

    fn attribute<const N: usize>(&self, buffers: &Buffers, name: &str) -> Result<Vec<[f64; N]>> {
        let instancing = self.node.extensions.instancing.as_ref();
        match instancing.and_then(|instancing| instancing.attributes.get(name)) {
            Some(&index) => buffers.vectors(index, |vector| vector),
            None => Ok(Vec::new()),
        }
    }
}
