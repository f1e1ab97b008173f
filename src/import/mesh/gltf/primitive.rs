//! A mesh's primitives as lists of triangles.

use std::collections::HashMap;
use std::rc::Rc;

use ::gltf::json::mesh::{
    LINE_LOOP, LINE_STRIP, LINES, POINTS, TRIANGLE_FAN, TRIANGLE_STRIP, TRIANGLES,
};

use super::buffers::Buffers;
use super::document::Primitive;
use super::draco;
use crate::error::{Error, Result};
use crate::import::mesh::builder::{Face, MAX_VERTICES, Vertices};

/// How many triangles the document promises, without reading any data.
pub(super) fn triangle_count(primitive: &Primitive, buffers: &Buffers) -> Result<usize> {
    let Some(position) = primitive.attributes.position else {
        return Ok(0);
    };
    let corners = buffers.accessor(primitive.indices.unwrap_or(position))?.count;
    match primitive.mode.unwrap_or(TRIANGLES) {
        POINTS | LINES | LINE_LOOP | LINE_STRIP => Ok(0),
        TRIANGLES if corners % 3 == 0 => Ok(corners / 3),
        TRIANGLES => Err(Error::input(format!("{corners} corners do not make whole triangles"))),
        TRIANGLE_STRIP | TRIANGLE_FAN => Ok(corners.saturating_sub(2)),
        mode => Err(Error::input(format!("{mode} is not a primitive mode"))),
    }
}

/// Reads primitives, decoding once the positions that several of them share.
#[derive(Default)]
pub(super) struct PrimitiveReader {
    by_accessor: HashMap<usize, Rc<Vertices>>,
    vertex_count: usize,
}

impl PrimitiveReader {
    /// The primitive's geometry, or `None` if it has no faces.
    pub(super) fn read(
        &mut self,
        primitive: &Primitive,
        buffers: &Buffers,
    ) -> Result<Option<(Rc<Vertices>, Vec<Face>)>> {
        let triangles = triangle_count(primitive, buffers)?;
        let Some(position) = primitive.attributes.position.filter(|_| triangles > 0) else {
            return Ok(None);
        };
        let accessor = buffers.accessor(position)?;
        if let Some(packed) = &primitive.extensions.draco
            && let Some(attribute) = packed.attributes.position
        {
            self.count_vertices(accessor.count)?;
            let stream = buffers.view(packed.buffer_view)?.bytes;
            let (vertices, faces) = draco::decode(stream, attribute, accessor, triangles)?;
            return Ok(Some((Rc::new(vertices), faces)));
        }
        if !self.by_accessor.contains_key(&position) {
            self.count_vertices(accessor.count)?;
            self.by_accessor.insert(position, Rc::new(buffers.vertices(position)?));
        }
        let corners = match primitive.indices {
            Some(indices) => buffers.indices(indices)?,
            None => (0..accessor.count as u32).collect(),
        };
        let faces = faces(primitive.mode.unwrap_or(TRIANGLES), &corners);
        Ok((!faces.is_empty()).then(|| (self.by_accessor[&position].clone(), faces)))
    }

    fn count_vertices(&mut self, count: usize) -> Result<()> {
        self.vertex_count += count;
        if self.vertex_count > MAX_VERTICES {
            return Err(Error::input(format!(
                "the scene exceeds the limit of {MAX_VERTICES} vertices"
            )));
        }
        Ok(())
    }
}

fn faces(mode: u32, corners: &[u32]) -> Vec<Face> {
    if mode == TRIANGLES {
        return corners.as_chunks().0.to_vec();
    }
    let face = |(step, run): (usize, &[u32])| match (mode, step % 2) {
        (TRIANGLE_FAN, _) => [corners[0], run[1], run[2]],
        (_, 0) => [run[0], run[1], run[2]],
        _ => [run[0], run[2], run[1]],
    };
    // Strips are joined to each other by repeating a corner.
    let faces = corners.windows(3).enumerate().map(face);
    faces.filter(|[a, b, c]| a != b && b != c && c != a).collect()
}
