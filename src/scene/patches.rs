//! Triangles gathered into flat connected patches, and patches into planes.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::adjacency::Adjacency;
use super::bvh::Bvh;
use super::geometry::{ASKEW, Bounds, Plane, area_vector, mean};
use crate::mesh::Triangle;

/// Connected triangles of one object that lie in one plane.
pub(super) struct Patch {
    pub triangles: Vec<u32>,
    pub plane: Plane,
    pub area: f64,
    pub bounds: Bounds,
}

/// Grows patches from the largest triangles outwards. Also returns the number of triangles left
/// over because they are too thin to have a plane of their own and adjoin none.
pub(super) fn grow(
    triangles: &[Triangle],
    adjacency: &Adjacency,
    flatness: f64,
) -> (Vec<Patch>, usize) {
    let areas: Vec<_> = triangles.par_iter().map(|t| area_vector(&t.corners)).collect();
    let largest_first = |area: &DVec3| !(area.length() as f32).to_bits();
    let mut seeds: Vec<_> = areas.iter().map(largest_first).zip(0_u32..).collect();
    seeds.par_sort_unstable();

    let is_sliver = |index: usize| {
        let size = Bounds::around(triangles[index].corners).size().length();
        2.0 * areas[index].length() <= flatness * size
    };
    // Faces back to back, as where two boxes are joined, bound different solids. Two that lie
    // side by side, alone on their edge, are one face that is wound both ways.
    let folds_back = |side: u32, other: u32| {
        let pair = [side, other].map(|side| side as usize / 3);
        areas[pair[0]].dot(areas[pair[1]]) < 0.0
            && (adjacency.ends(side)[0] != adjacency.ends(other)[0]
                || adjacency.across(side).nth(1).is_some())
            && !pair.into_iter().any(is_sliver)
    };

    let mut taken = vec![false; triangles.len()];
    let mut patches = Vec::new();
    for (_, seed) in seeds {
        let corners = triangles[seed as usize].corners;
        if taken[seed as usize] || is_sliver(seed as usize) {
            continue;
        }
        taken[seed as usize] = true;
        let mut fit = Fit::new(corners, areas[seed as usize]);
        let mut members = vec![seed];
        let mut visited = 0;
        while let Some(&member) = members.get(visited) {
            visited += 1;
            let across = |side| adjacency.across(side).map(move |other| (side, other));
            for (side, neighbour) in Adjacency::sides(member).flat_map(across) {
                let index = neighbour as usize / 3;
                let triangle = &triangles[index];
                if !taken[index]
                    && triangle.object == triangles[seed as usize].object
                    && lies_in(triangle, &fit.plane, flatness)
                    && !folds_back(side, neighbour)
                {
                    taken[index] = true;
                    fit.add(triangle.corners, areas[index]);
                    members.push(index as u32);
                }
            }
        }
        let bounds =
            Bounds::around(members.iter().flat_map(|&index| triangles[index as usize].corners));
        patches.push(Patch { triangles: members, plane: fit.plane, area: fit.area, bounds });
    }
    patches.sort_by(|a, b| b.area.total_cmp(&a.area));
    (patches, taken.iter().filter(|&&taken| !taken).count())
}

fn lies_in(triangle: &Triangle, plane: &Plane, flatness: f64) -> bool {
    triangle.corners.iter().all(|&corner| plane.height(corner).abs() <= flatness)
}

/// Newell's plane: only the outline's rounding tilts it, however finely the patch is cut.
#[derive(Clone, Copy, Default)]
pub(super) struct Fit {
    /// Sums are taken from here, which keeps an axis-aligned plane exact.
    anchor: DVec3,
    normal_sum: DVec3,
    moment: DVec3,
    pub area: f64,
    pub plane: Plane,
}

impl Fit {
    pub(super) fn new(corners: [DVec3; 3], area: DVec3) -> Self {
        let plane = Plane::through(corners[0], area.normalize());
        let mut fit = Self { anchor: corners[0], plane, ..Self::default() };
        fit.add(corners, area);
        fit
    }

    pub(super) fn add(&mut self, corners: [DVec3; 3], area: DVec3) {
        self.normal_sum += area * area.dot(self.plane.normal).signum();
        self.moment += area.length() * mean(&corners.map(|corner| corner - self.anchor));
        self.area += area.length();
        let normal = self.normal_sum / self.normal_sum.length();
        self.plane = Plane::through(self.anchor + self.moment / self.area, normal);
    }
}

/// A plane and the patches in it, the largest first.
pub(super) struct Coplanar {
    pub plane: Plane,
    pub patches: Vec<usize>,
}

/// Puts each patch in the plane of a larger one if it fits there.
pub(super) fn gather(patches: &[Patch], triangles: &[Triangle], flatness: f64) -> Vec<Coplanar> {
    const PLANES_TRIED_IN_A_CELL: usize = 32;
    let boxes: Vec<_> = patches.iter().map(|patch| patch.bounds.padded(flatness)).collect();
    let (bvh, items) = Bvh::build(&boxes);

    let mut planes: Vec<Coplanar> = Vec::new();
    let mut plane_of: Vec<usize> = Vec::with_capacity(patches.len());
    let mut cells: FxHashMap<[i64; 4], Vec<usize>> = FxHashMap::default();
    for (index, patch) in patches.iter().enumerate() {
        let fits = |&candidate: &usize| {
            let plane = &planes[candidate].plane;
            plane.normal.dot(patch.plane.normal).abs() > 0.9
                && patch.triangles.iter().all(|&t| lies_in(&triangles[t as usize], plane, flatness))
        };
        // The grid of planes finds distant patches. It may miss one near a cell's border, which
        // matters only if the two touch, and those are found by their boxes.
        let plane = canonical(patch.plane);
        let cell = cells.entry(cell_of(&plane)).or_default();
        let mut found = cell.iter().copied().take(PLANES_TRIED_IN_A_CELL).find(fits);
        if found.is_none() {
            bvh.any(
                |bounds| bounds.overlaps(&boxes[index]),
                |item| {
                    found = plane_of.get(items[item] as usize).copied().filter(fits);
                    found.is_some()
                },
            );
        }
        let found = found.unwrap_or_else(|| {
            cell.push(planes.len());
            planes.push(Coplanar { plane, patches: Vec::new() });
            planes.len() - 1
        });
        planes[found].patches.push(index);
        plane_of.push(found);
    }
    planes
}

/// Picks one of a plane's two normals.
fn canonical(plane: Plane) -> Plane {
    plane.flipped_if(plane.normal.dot(ASKEW) < 0.0)
}

fn cell_of(plane: &Plane) -> [i64; 4] {
    // The offset's cells have their borders away from round numbers.
    (plane.normal * 500.0).extend(plane.offset * 7.0 + 0.137).round().as_i64vec4().to_array()
}
