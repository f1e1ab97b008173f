//! Primitives compressed with `KHR_draco_mesh_compression`.

use std::fmt::Display;

use draco_core::{DecodeLimits, DecoderBuffer, Mesh, MeshDecoder};
use glam::DVec3;

use super::accessor::{normaliser, step};
use super::document::Accessor;
use crate::error::Result;
use crate::import::mesh::builder::{Face, Vertices};
use crate::limits;

/// Room for every attribute that an exporter might store with a vertex.
const MAX_VERTEX_BYTES: u64 = 1024;

/// Decodes a stream that the document says has `triangles` faces and the positions of `accessor`.
pub(super) fn decode(
    stream: &[u8],
    attribute: usize,
    accessor: &Accessor,
    triangles: usize,
) -> Result<(Vertices, Vec<Face>)> {
    let damaged =
        |cause: &dyn Display| super::damaged(format!("its Draco data is damaged: {cause}"));
    let max_vertices = accessor.count.max(3 * triangles);
    let limits = DecodeLimits::default()
        .with_max_faces(triangles as u64)
        .with_max_decoded_bytes((max_vertices as u64 * MAX_VERTEX_BYTES).min(limits::SCENE_BYTES));
    let mut mesh = Mesh::new();
    MeshDecoder::new()
        .decode(&mut DecoderBuffer::new(stream).with_limits(limits), &mut mesh)
        .map_err(|error| damaged(&error))?;
    if mesh.num_faces() == 0 || mesh.num_points() > max_vertices {
        return Err(damaged(&"it does not match its accessors"));
    }
    let positions = u32::try_from(attribute).ok().and_then(|id| mesh.attribute_by_unique_id(id));
    let positions = positions.filter(|positions| positions.num_components() == 3);
    let stored =
        positions.ok_or_else(|| damaged(&"it has no positions"))?.read_f32s(mesh.num_points(), 3);
    let stored = stored.as_chunks::<3>().0;
    let normalise = normaliser(accessor)?;
    let points = stored.iter().map(|point| DVec3::from_array(point.map(|x| normalise(x.into()))));
    let vertices = Vertices::new(points.collect(), step(accessor, grid_step(stream, stored))?);
    Ok((vertices, mesh.faces().iter().map(|face| face.map(|point| point.0)).collect()))
}

/// The step of the grid that the positions were rounded to, or zero if they were not.
///
/// The decoder does not report it. The stream holds it in the clear, as an origin, a range and a
/// number of bits, so this looks for such a record that reproduces the positions exactly.
fn grid_step(stream: &[u8], points: &[[f32; 3]]) -> f64 {
    const POINTS_CHECKED: usize = 64;
    let step_of = |record: &[u8]| {
        let bits = Some(record[16]).filter(|bits| (1..=30).contains(bits))?;
        let floats = record.as_chunks::<4>().0;
        let last = ((1u32 << bits) - 1) as f32;
        let step = f32::from_le_bytes(floats[3]) / last;
        let on_grid = |(&x, origin): (&f32, &[u8; 4])| {
            let origin = f32::from_le_bytes(*origin);
            let nearest = ((x - origin) / step).round().max(0.0).min(last);
            [nearest, nearest - 1.0, nearest + 1.0].iter().any(|level| level * step + origin == x)
        };
        let mut sample = points.iter().step_by(points.len() / POINTS_CHECKED + 1);
        let fits = step.is_normal() && sample.all(|point| point.iter().zip(floats).all(on_grid));
        fits.then_some(f64::from(step))
    };
    stream.windows(17).filter_map(step_of).fold(0.0, f64::max)
}
