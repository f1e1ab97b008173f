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
}

#[derive(Default)]
pub(super) struct Polygons {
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

    pub(super) fn triangulate(self) -> Result<Geometry> {
        let count = self.points.len();
        if let Some(corner) = self.corners.iter().find(|&&corner| corner as usize >= count) {
            return Err(missing_vertex(corner, count));
        }
        let mut faces = Vec::with_capacity(self.triangles);
        let mut rest = &self.corners[..];
        for &size in &self.sizes {
            let polygon;
            (polygon, rest) = rest.split_at(size);
            match *polygon {
                [a, b, c] => faces.push([a, b, c]),
                _ => cut(polygon, &self.points, &mut faces),
            }
        }
        let has_faceless_parts = self.has_faceless_parts || faces.is_empty();
        Ok(Geometry { vertices: Vertices::new(self.points, 0.0), faces, has_faceless_parts })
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
