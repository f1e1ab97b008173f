//! Which triangles share an edge.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::mesh::Triangle;

/// Side `s` of triangle `t` has the number `3t + s`, and runs from corner `s` to the next.
pub(super) struct Adjacency {
    /// The welded vertex at the start of each side.
    vertices: Vec<u32>,
    /// Sides that join the same two vertices form a ring.
    next: Vec<u32>,
}

impl Adjacency {
    pub(super) fn new(triangles: &[Triangle]) -> Self {
        let mut welded =
            FxHashMap::with_capacity_and_hasher(triangles.len() / 2, Default::default());
        let corners = triangles.iter().flat_map(|triangle| triangle.corners);
        let vertices = corners.map(|corner| {
            let fresh = welded.len() as u32;
            // Adding zero makes -0 and +0 one vertex. Float32 values leave the low bits empty.
            let key = corner.to_array().map(|value| (value + 0.0).to_bits().rotate_left(32));
            *welded.entry(key).or_insert(fresh)
        });
        let mut adjacency = Self { vertices: vertices.collect(), next: Vec::new() };

        let keyed = (0..adjacency.vertices.len() as u32).into_par_iter().map(|side| {
            let [from, to] = adjacency.ends(side);
            (u64::from(from.min(to)) << 32 | u64::from(from.max(to)), side)
        });
        let mut sides: Vec<_> = keyed.collect();
        sides.par_sort_unstable();
        adjacency.next = vec![0; sides.len()];
        for ring in sides.chunk_by(|a, b| a.0 == b.0) {
            for (here, next) in super::geometry::edges(ring) {
                adjacency.next[here.1 as usize] = next.1;
            }
        }
        adjacency
    }

    pub(super) fn sides(triangle: u32) -> std::ops::Range<u32> {
        3 * triangle..3 * triangle + 3
    }

    pub(super) fn ends(&self, side: u32) -> [u32; 2] {
        let following = side / 3 * 3 + (side + 1) % 3;
        [side, following].map(|side| self.vertices[side as usize])
    }

    /// The other sides along the same edge.
    pub(super) fn across(&self, side: u32) -> impl Iterator<Item = u32> + '_ {
        // Thousands of copies of one triangle must not make the work quadratic.
        const MOST_NEIGHBOURS: usize = 64;
        let next = |side: &u32| Some(self.next[*side as usize]);
        std::iter::successors(next(&side), next)
            .take_while(move |&other| other != side)
            .take(MOST_NEIGHBOURS)
    }
}
