//! Polygons from a mesh file, cut into triangles that keep their winding.

use glam::DVec3;

use super::builder::{Face, Vertices, check_triangle_count, missing_vertex};
use crate::error::Result;

#[derive(Debug)]
pub(super) struct Geometry {
    pub vertices: Vertices,
    pub faces: Vec<Face>,
    /// Whether the file also held points or lines.
    pub has_faceless_parts: bool,
    pub parts: Vec<Part>,
}

/// A change of material or of object.
#[derive(Clone, Debug, Default)]
pub(super) struct Part {
    /// The first polygon, or once they are cut the first face.
    pub first: usize,
    pub material: Option<String>,
    pub starts_object: bool,
}

#[derive(Default)]
pub(super) struct Polygons {
    parts: Vec<Part>,
    pub points: Vec<DVec3>,
    corners: Vec<u32>,
    sizes: Vec<usize>,
    triangles: usize,
    pub has_faceless_parts: bool,
}

impl Polygons {
    pub(super) fn push(&mut self, corners: &[u32]) -> Result<()> {
        if corners.len() < 3 {
            self.has_faceless_parts = true;
            return Ok(());
        }
        self.triangles += corners.len() - 2;
        check_triangle_count(self.triangles)?;
        self.corners.extend(corners);
        self.sizes.push(corners.len());
        Ok(())
    }

    /// The part that the next polygon is in, to be changed.
    pub(super) fn next_part(&mut self) -> &mut Part {
        let first = self.sizes.len();
        if self.parts.last().is_none_or(|part| part.first < first) {
            let material = self.parts.last().and_then(|part| part.material.clone());
            self.parts.push(Part { first, material, starts_object: false });
        }
        self.parts.last_mut().expect("there is one by now")
    }

    pub(super) fn triangulate(mut self) -> Result<Geometry> {
        let count = self.points.len();
        if let Some(corner) = self.corners.iter().find(|&&corner| corner as usize >= count) {
            return Err(missing_vertex(corner, count));
        }
        let mut faces = Vec::with_capacity(self.triangles);
        let mut rest = &self.corners[..];
        self.parts.retain(|part| part.first < self.sizes.len());
        let mut parts = self.parts.iter_mut().peekable();
        for (index, &size) in self.sizes.iter().enumerate() {
            if let Some(part) = parts.next_if(|part| part.first == index) {
                part.first = faces.len();
            }
            let polygon;
            (polygon, rest) = rest.split_at(size);
            match *polygon {
                [a, b, c] => faces.push([a, b, c]),
                _ => cut(polygon, &self.points, &mut faces),
            }
        }
        let has_faceless_parts = self.has_faceless_parts || faces.is_empty();
        let vertices = Vertices::new(self.points, 0.0);
        Ok(Geometry { vertices, faces, has_faceless_parts, parts: self.parts })
    }
}

fn cut(polygon: &[u32], points: &[DVec3], faces: &mut Vec<Face>) {
    let offset = |corner: u32| points[corner as usize] - points[polygon[0] as usize];
    let area = |[a, b, c]: Face| (offset(b) - offset(a)).cross(offset(c) - offset(a));
    let fan = polygon[1..].windows(2).map(|edge| [polygon[0], edge[0], edge[1]]);
    let normal = fan.clone().map(area).sum::<DVec3>().normalize_or_zero();
    if normal == DVec3::ZERO || fan.clone().all(|face| area(face).dot(normal) > 0.0) {
        return faces.extend(fan);
    }
    let (u, v) = normal.any_orthonormal_pair();
    let flat = polygon.iter().map(|&corner| [offset(corner).dot(u), offset(corner).dot(v)]);
    let mut slots: Vec<u32> = Vec::new();
    earcut::Earcut::new().earcut(flat, &[], &mut slots);
    faces.extend(slots.as_chunks::<3>().0.iter().map(|slots| {
        let [a, b, c] = slots.map(|slot| polygon[slot as usize]);
        if area([a, b, c]).dot(normal) < 0.0 { [a, c, b] } else { [a, b, c] }
    }));
}
