//! Walls drawn as solids: closed, thin components of one object.

use glam::DVec3;
use rayon::prelude::*;

use super::adjacency::Adjacency;
use super::geometry::{Bounds, area_vector};
use super::patches::Patch;
use crate::mesh::Triangle;

/// A closed shape that is thicker than this is a room.
pub(crate) const THICKEST_WALL_M: f64 = 0.85;
/// The same for a shape with small openings, which could as well be a narrow passage.
const THICKEST_OPEN_WALL_M: f64 = 0.6;
/// The part of such a shape's area that may be missing, as a bottom that nobody sees is.
const MOST_MISSING: f64 = 0.1;
/// Opposite faces are looked for among a solid's largest patches: this many, or up to the second
/// number if they are too large to be the facets of a curve.
const PATCHES_PAIRED: [usize; 2] = [2000, 30_000];
const LARGEST_FACET_M2: f64 = 0.02;

/// How a patch bounds a solid.
#[derive(Clone, Debug)]
pub(super) struct SolidSide {
    /// The solid lies on the side that the patch's normal points away from.
    pub behind: bool,
    /// The distance to the nearest opposite face, or else the solid's mean thickness.
    pub depth_m: f64,
    /// The distance to each patch that may lie across a wall from this one, the nearest first.
    pub across: Vec<(f64, usize)>,
}

/// For each patch, the solid that it bounds, if any.
pub(super) fn find(
    triangles: &[Triangle],
    adjacency: &Adjacency,
    patches: &[Patch],
    flatness: f64,
) -> Vec<Option<SolidSide>> {
    let (mut places, mut components) = components(triangles, adjacency);
    orient_rooms(&mut components, &mut places);
    hollow_out(&mut components, &mut places);
    // A patch's normal is that of its first triangle.
    let place = |patch: usize| places[patches[patch].triangles[0] as usize];
    let mut members = vec![Vec::new(); components.len()];
    (0..patches.len()).for_each(|patch| members[place(patch).component as usize].push(patch));

    let mut solid_sides = vec![None; patches.len()];
    for (component, members) in components.iter().zip(&members) {
        let mean_thickness = 2.0 * component.volume.abs() / component.area;
        let nearly_closed =
            !component.branches && component.opening.length() <= MOST_MISSING * component.area;
        let thickest = if component.closed { THICKEST_WALL_M } else { THICKEST_OPEN_WALL_M };
        if !((component.closed || nearly_closed) && (flatness..=thickest).contains(&mean_thickness))
        {
            continue;
        }
        let behind = |patch: usize| (component.volume > 0.0) != place(patch).flipped;
        let inward = |patch: usize| patches[patch].plane.flipped_if(behind(patch)).normal;
        let large = members.partition_point(|&patch| patches[patch].area > LARGEST_FACET_M2);
        let paired = members.iter().take(large.clamp(PATCHES_PAIRED[0], PATCHES_PAIRED[1]));
        let paired: Vec<_> = paired.map(|&patch| (patch, inward(patch))).collect();
        let back = |(nth, &patch): (usize, &usize)| {
            let (own, inward) = (&patches[patch], inward(patch));
            let others = if nth < paired.len() { &paired[..] } else { &[] };
            let opposite = others.iter().filter(|other| inward.dot(other.1) < -0.999);
            let depth = |other: usize| depth_to(own, &patches[other], inward, flatness);
            let mut across: Vec<_> =
                opposite.filter_map(|&(other, _)| Some((depth(other)?, other))).collect();
            let nearest = across.iter().map(|other| other.0).reduce(f64::min);
            across.retain(|other| other.0 <= thickest);
            across.shrink_to_fit();
            across.sort_by(|a, b| a.0.total_cmp(&b.0));
            let thin_area = match nearest {
                Some(_) => own.area.min(across.iter().map(|other| patches[other.1].area).sum()),
                // A round column is twice its mean thickness across.
                None if component.closed && 2.0 * mean_thickness <= thickest => own.area,
                None => 0.0,
            };
            let depth_m = nearest.unwrap_or(mean_thickness);
            (SolidSide { behind: behind(patch), depth_m, across }, thin_area)
        };
        let found: Vec<_> = members.par_iter().enumerate().with_min_len(64).map(back).collect();
        // The broadest pair of a box's faces has at least a third of its area.
        let least_thin = if component.closed { 0.33 } else { 0.67 };
        if found.iter().map(|found| found.1).sum::<f64>() >= least_thin * component.area {
            for (&patch, (side, _)) in members.iter().zip(found) {
                solid_sides[patch] = Some(side);
            }
        }
    }
    solid_sides
}

/// How far into the solid a parallel patch lies, if it is about straight across.
fn depth_to(patch: &Patch, other: &Patch, inward: DVec3, flatness: f64) -> Option<f64> {
    let centre = other.bounds.centre();
    let on_other = centre - other.plane.height(centre) * other.plane.normal;
    let depth = patch.plane.height(on_other) * patch.plane.normal.dot(inward);
    let across = patch.bounds.shifted(depth * inward).padded(flatness);
    (depth > flatness && across.overlaps(&other.bounds)).then_some(depth)
}

/// A room that fills most of a closed component is its cavity, however the two were wound. This turns
/// the room to face inwards, and the component outwards.
fn orient_rooms(components: &mut [Component], places: &mut [Place]) {
    let is_room = |&index: &usize| {
        components[index].closed
            && 2.0 * components[index].volume.abs() > THICKEST_WALL_M * components[index].area
    };
    let rooms: Vec<_> = (0..components.len()).filter(is_room).collect();
    let mut turned = vec![false; components.len()];
    for object in rooms.chunk_by(|&a, &b| components[a].object == components[b].object) {
        for &shell in object {
            let outer = &components[shell];
            let fills = |&&room: &&usize| {
                components[room].is_within(&outer.bounds)
                    && 2.0 * components[room].volume.abs() > outer.volume.abs()
            };
            if let Some(&room) = object.iter().find(fills) {
                (turned[shell], turned[room]) = (outer.volume < 0.0, components[room].volume > 0.0);
            }
        }
    }
    for (component, _) in components.iter_mut().zip(&turned).filter(|one| *one.1) {
        component.volume = -component.volume;
    }
    places.iter_mut().for_each(|place| place.flipped ^= turned[place.component as usize]);
}

/// Joins each closed component to its cavities: closed components of its object that lie within it and
/// face inwards. A room drawn as an outer and an inner box is then one solid.
fn hollow_out(components: &mut [Component], places: &mut [Place]) {
    let mut owners: Vec<_> = (0..components.len() as u32).collect();
    let mut first = 0;
    for object in components.chunk_by_mut(|a, b| a.object == b.object) {
        let closed = (0..object.len()).filter(|&index| object[index].closed);
        let (shells, mut cavities): (Vec<_>, Vec<_>) =
            closed.partition(|&index| object[index].volume > 0.0);
        for shell in shells {
            let around = object[shell].bounds;
            let is_within = |&index: &usize| object[index].is_within(&around);
            let joined = || cavities.iter().copied().filter(is_within).chain([shell]);
            let [volume, area] = joined().fold([0.0; 2], |sum, index| {
                [sum[0] + object[index].volume, sum[1] + object[index].area]
            });
            if (0.0..=THICKEST_WALL_M).contains(&(2.0 * volume / area)) {
                joined().for_each(|index| owners[first + index] = (first + shell) as u32);
                cavities = cavities.iter().copied().filter(|index| !is_within(index)).collect();
                (object[shell].volume, object[shell].area) = (volume, area);
            }
        }
        first += object.len();
    }
    places.iter_mut().for_each(|place| place.component = owners[place.component as usize]);
}

#[derive(Default)]
struct Component {
    object: u32,
    bounds: Bounds,
    /// Every edge is walked as often one way as the other.
    closed: bool,
    /// Some edge has more than two triangles.
    branches: bool,
    /// The sum of the area vectors, which is zero if the component only seems open at its seams.
    opening: DVec3,
    volume: f64,
    area: f64,
}

impl Component {
    fn is_within(&self, around: &Bounds) -> bool {
        around.min.cmplt(self.bounds.min).all() && self.bounds.max.cmplt(around.max).all()
    }
}

#[derive(Clone, Copy)]
struct Place {
    component: u32,
    /// The triangle is wound against its component.
    flipped: bool,
}

/// The connected components of each object, and the place of each triangle.
fn components(triangles: &[Triangle], adjacency: &Adjacency) -> (Vec<Place>, Vec<Component>) {
    const NONE: u32 = u32::MAX;
    let mut places = vec![Place { component: NONE, flipped: false }; triangles.len()];
    let mut components = Vec::new();
    let mut waiting = Vec::new();
    for (seed, first) in triangles.iter().enumerate() {
        if places[seed].component != NONE {
            continue;
        }
        let mut component = Component {
            object: first.object,
            bounds: Bounds::EMPTY,
            closed: true,
            ..Component::default()
        };
        places[seed].component = components.len() as u32;
        waiting.push(seed as u32);
        while let Some(index) = waiting.pop() {
            let (corners, here) = (triangles[index as usize].corners, places[index as usize]);
            let area = if here.flipped { -1.0 } else { 1.0 } * area_vector(&corners);
            component.area += area.length();
            component.bounds = component.bounds.union(Bounds::around(corners));
            component.opening += area;
            component.volume += area.dot(corners[0] - first.corners[0]) / 3.0;
            for side in Adjacency::sides(index) {
                let [from, to] = adjacency.ends(side);
                let others = || {
                    let is_own =
                        |&other: &u32| triangles[other as usize / 3].object == first.object;
                    adjacency.across(side).filter(is_own)
                };
                let branches = others().nth(1).is_some();
                let mut balance = 1;
                for other in others() {
                    let runs_alike = adjacency.ends(other)[0] == from;
                    let there = &mut places[other as usize / 3];
                    if there.component == NONE {
                        let turns_over = runs_alike && !branches && from != to;
                        *there = Place { flipped: here.flipped != turns_over, ..here };
                        waiting.push(other / 3);
                    }
                    balance += if runs_alike == (there.flipped == here.flipped) { 1 } else { -1 };
                }
                component.closed &= balance == 0 || from == to;
                component.branches |= branches && from != to;
            }
        }
        components.push(component);
    }
    (places, components)
}
