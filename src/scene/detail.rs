//! Takes out detail far below the wavelength, which a wave does not see and a ray would.
//!
//! Triangles are gathered into regions that are flat at that scale. A bevel's vertices move to where
//! the broad regions beside it meet, and an uneven region's vertices move into its plane. Nothing is
//! added or cut, so a closed solid stays closed. What is already sharp and flat stays as it is.

use glam::DVec3;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::adjacency::Adjacency;
use super::geometry::{Plane, area_vector};
use super::patches::{Fit, Patch};
use crate::mesh::Triangle;

/// In wavelengths: how far from its plane a vertex may be as a region grows, and in the end.
const GROWING_HEIGHT: f64 = 1.0 / 14.0;
const FLAT_HEIGHT: f64 = 1.0 / 20.0;
/// In wavelengths, the widest strip that is taken for a bevel in each pass. The fine pass comes
/// first, so that a bevel does not go unseen beside the narrow end of a board.
pub(super) const BEVEL_WIDTHS: [f64; 2] = [1.0 / 20.0, 1.0 / 6.0];
/// In such widths: how far from a bevel's vertex its broad regions may be, and how far it may move.
const REACH: f64 = 1.25;
const FARTHEST_MOVE: f64 = 0.75;
/// Of the steepest triangle that a region takes in, and of the least fold that is a crease.
const JOINING_COSINE: f64 = 0.94;
const CREASE_COSINE: f64 = 0.85;
/// A region with more of its outline than this running smoothly into others is part of a curve.
const MOST_SMOOTH_BORDER: f64 = 0.15;

#[derive(Default)]
struct Region {
    plane: Plane,
    area: f64,
    /// Its outline's length, and the part of that which it runs smoothly across.
    border: f64,
    smooth_border: f64,
    is_narrow: bool,
    /// How far its farthest vertex is from its plane.
    height: f64,
}

pub(super) struct Simplifier<'a> {
    pub triangles: &'a [Triangle],
    pub adjacency: &'a Adjacency,
    pub patches: &'a [Patch],
    pub wavelength_m: f64,
    /// Nearer than this, a vertex is in a plane already.
    pub flatness: f64,
}

const NONE: u32 = u32::MAX;

impl Simplifier<'_> {
    /// The triangles, and how far the farthest vertex moved; or nothing if none did.
    pub(super) fn simplify(&self, bevel_width: f64) -> Option<(Vec<Triangle>, f64)> {
        let width_m = bevel_width * self.wavelength_m;
        let (regions, of_triangle) = self.regions(width_m);
        let is_uneven = |region: &Region| region.height > self.flatness && self.is_flat(region);
        let is_loose =
            |region: u32| regions.get(region as usize).is_none_or(|region| region.is_narrow);
        let may_move = |region: u32| is_loose(region) || is_uneven(&regions[region as usize]);

        let mut vertices: FxHashMap<u32, Vertex> = FxHashMap::default();
        for (triangle, &region) in (0..).zip(&of_triangle).filter(|one| may_move(*one.1)) {
            for side in Adjacency::sides(triangle) {
                let [from, to] = self.adjacency.ends(side);
                let vertex = vertices.entry(from).or_default();
                vertex.position = self.corner(side);
                if is_loose(region) {
                    vertex.loose_edges.push(to);
                    vertices.entry(to).or_default().loose_edges.push(from);
                }
            }
        }
        if vertices.is_empty() {
            return None;
        }
        let is_anchor = |region: u32| !is_loose(region) && self.is_flat(&regions[region as usize]);
        for (triangle, &region) in (0..).zip(&of_triangle).filter(|one| is_anchor(*one.1)) {
            for side in Adjacency::sides(triangle) {
                if let Some(vertex) = vertices.get_mut(&self.adjacency.ends(side)[0])
                    && !vertex.regions.contains(&region)
                {
                    vertex.regions.push(region);
                }
            }
        }

        let nearby = regions_within(&vertices, REACH * width_m);
        let place = |(&number, vertex): (&u32, &Vertex)| {
            let meeting = |numbers: &[u32]| meet(vertex.position, numbers, &regions, self.flatness);
            let within = |point: &DVec3, most_m: f64| point.distance(vertex.position) <= most_m;
            let nearby = nearby.get(&number)?;
            let sharpened = (nearby.len() > 1)
                .then(|| meeting(nearby))
                .filter(|met| met.1 && within(&met.0, FARTHEST_MOVE * width_m));
            let point = sharpened.unwrap_or_else(|| meeting(&vertex.regions)).0;
            (within(&point, 3.0 * FLAT_HEIGHT * self.wavelength_m))
                .then_some((number, (point, point.distance(vertex.position))))
        };
        let moves: FxHashMap<_, _> = vertices.iter().filter_map(place).collect();
        let farthest = moves.values().map(|moved| moved.1).fold(0.0, f64::max);
        let moved = |(index, triangle): (u32, &Triangle)| {
            let mut corners = triangle.corners;
            for (corner, side) in corners.iter_mut().zip(Adjacency::sides(index)) {
                *corner = moves.get(&self.adjacency.ends(side)[0]).map_or(*corner, |moved| moved.0);
            }
            Triangle { corners, ..*triangle }
        };
        (farthest > self.flatness)
            .then(|| ((0..).zip(self.triangles).map(moved).collect(), farthest))
    }

    fn corner(&self, side: u32) -> DVec3 {
        self.triangles[side as usize / 3].corners[side as usize % 3]
    }

    fn is_flat(&self, region: &Region) -> bool {
        region.height <= self.flatness
            || (region.height <= FLAT_HEIGHT * self.wavelength_m
                && region.smooth_border <= MOST_SMOOTH_BORDER * region.border)
    }

    /// The largest first, and the region of each triangle that has one.
    fn regions(&self, narrow_m: f64) -> (Vec<Region>, Vec<u32>) {
        let mut patch_of = vec![NONE; self.triangles.len()];
        for (index, patch) in (0..).zip(self.patches) {
            patch.triangles.iter().for_each(|&triangle| patch_of[triangle as usize] = index);
        }
        let (mut regions, mut of_triangle) = (Vec::new(), vec![NONE; self.triangles.len()]);
        for seed in self.patches {
            if of_triangle[seed.triangles[0] as usize] == NONE {
                regions.push(self.grow(seed, regions.len() as u32, &patch_of, &mut of_triangle));
            }
        }
        let mut borders = Vec::new();
        for (triangle, &own) in (0..).zip(&of_triangle).filter(|one| *one.1 != NONE) {
            for side in Adjacency::sides(triangle) {
                let others =
                    || self.adjacency.across(side).map(|other| of_triangle[other as usize / 3]);
                if !others().any(|other| other == own) {
                    let length =
                        self.corner(side).distance(self.corner(side / 3 * 3 + (side + 1) % 3));
                    regions[own as usize].border += length;
                    let neighbours = others().filter(|&other| other != NONE);
                    borders.extend(neighbours.map(|other| (own, other, length)));
                }
            }
        }
        for region in &mut regions {
            region.is_narrow = 2.0 * region.area < narrow_m * region.border;
        }
        for (own, other, length) in borders {
            let [one, other] = [own, other].map(|region| &regions[region as usize]);
            // Parts of one wall that are different objects meet with no fold at all.
            let cosine = one.plane.normal.dot(other.plane.normal).abs();
            if !other.is_narrow && (CREASE_COSINE..0.9999).contains(&cosine) {
                regions[own as usize].smooth_border += length;
            }
        }
        (regions, of_triangle)
    }

    fn grow(&self, seed: &Patch, number: u32, patch_of: &[u32], of_triangle: &mut [u32]) -> Region {
        let corners = |triangle: u32| self.triangles[triangle as usize].corners;
        let heights = |members: &[u32], plane: &Plane| {
            let corners = members.iter().flat_map(|&member| corners(member));
            corners.map(|corner| plane.height(corner).abs()).fold(0.0, f64::max)
        };
        let widened = |mut fit: Fit, members: &[u32]| {
            members
                .iter()
                .for_each(|&member| fit.add(corners(member), area_vector(&corners(member))));
            fit
        };
        let (first, mut members) = (seed.triangles[0], seed.triangles.clone());
        let mut fit =
            widened(Fit::new(corners(first), area_vector(&corners(first))), &members[1..]);
        members.iter().for_each(|&member| of_triangle[member as usize] = number);

        // The plane settles as the region grows, so what it refused is tried again.
        let (mut visited, mut refused) = (0, Vec::new());
        while visited < members.len() {
            let mut waiting = std::mem::take(&mut refused);
            let sides = members[visited..].iter().flat_map(|&member| Adjacency::sides(member));
            let others =
                sides.flat_map(|side| self.adjacency.across(side)).map(|other| other as usize / 3);
            let free = others.filter(|&other| of_triangle[other] == NONE);
            waiting.extend(free.map(|other| patch_of[other]).filter(|&patch| patch != NONE));
            visited = members.len();
            waiting.sort_unstable();
            waiting.dedup();
            for index in waiting {
                let patch = &self.patches[index as usize];
                let is_free = of_triangle[patch.triangles[0] as usize] == NONE;
                if !is_free || patch.plane.normal.dot(fit.plane.normal) < JOINING_COSINE {
                    continue;
                }
                let wider = widened(fit, &patch.triangles);
                if heights(&patch.triangles, &wider.plane) > GROWING_HEIGHT * self.wavelength_m {
                    refused.push(index);
                    continue;
                }
                fit = wider;
                patch.triangles.iter().for_each(|&member| of_triangle[member as usize] = number);
                members.extend(&patch.triangles);
            }
        }
        // A wall that has only taken in the start of a rounding keeps its own plane.
        let plane = if seed.area > 0.9 * fit.area { seed.plane } else { fit.plane };
        Region { plane, area: fit.area, height: heights(&members, &plane), ..Region::default() }
    }
}

/// One that may move.
#[derive(Default)]
struct Vertex {
    position: DVec3,
    /// The broad, flat regions that it belongs to.
    regions: SmallVec<[u32; 3]>,
    /// The vertices that it shares an edge of a narrow region with.
    loose_edges: SmallVec<[u32; 8]>,
}

/// By vertex, the broad regions that reach it across narrow ones.
fn regions_within(
    vertices: &FxHashMap<u32, Vertex>,
    reach_m: f64,
) -> FxHashMap<u32, SmallVec<[u32; 4]>> {
    // More would be a fine mesh of some other shape.
    const MOST_VERTICES: usize = 256;
    let mut nearby: FxHashMap<u32, SmallVec<[u32; 4]>> = FxHashMap::default();
    for (&start, anchor) in vertices.iter().filter(|one| !one.1.regions.is_empty()) {
        let (mut seen, mut visited) = (vec![start], 0);
        while let Some(&number) = seen.get(visited).filter(|_| visited < MOST_VERTICES) {
            visited += 1;
            let regions = nearby.entry(number).or_default();
            for region in &anchor.regions {
                if let Err(place) = regions.binary_search(region) {
                    regions.insert(place, *region);
                }
            }
            for other in &vertices[&number].loose_edges {
                if vertices[other].position.distance(anchor.position) <= reach_m
                    && !seen.contains(other)
                {
                    seen.push(*other);
                }
            }
        }
    }
    nearby
}

/// The nearest point in the planes of as many of these regions as cross clearly, the largest
/// first; and whether it lies in all of them.
fn meet(mut point: DVec3, numbers: &[u32], regions: &[Region], flatness: f64) -> (DVec3, bool) {
    const LEAST_SINE: f64 = 0.25;
    let planes = || numbers.iter().map(|&number| &regions[number as usize].plane);
    let mut fixed = SmallVec::<[DVec3; 3]>::new();
    for plane in planes() {
        let free = fixed.iter().fold(plane.normal, |free, axis| free.reject_from_normalized(*axis));
        if free.length() > LEAST_SINE {
            point -= plane.height(point) / free.length_squared() * free;
            fixed.push(free.normalize());
        }
    }
    (point, planes().all(|plane| plane.height(point).abs() <= flatness))
}
