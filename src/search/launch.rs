//! Finds sequences by launching rays. The rays only suggest sequences: each is then checked
//! against every receiver exactly, so a path that is found is as right as any other.

use std::f64::consts::TAU;
use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Context;
use super::beam::{Node, Portal};
use super::rules::Rules;
use crate::error::Result;
use crate::physics::face::History;
use crate::physics::step::REFLECT;
use crate::scene::bvh::Ray;
use crate::scene::geometry::{Polygon, clip, hull};
use crate::scene::{Scene, Surface};

/// Fills the rest of a ray's record once it has stopped.
pub(crate) const STOPPED: u32 = u32::MAX;
/// Steps recorded at a time, which bounds the memory.
const STEPS_A_ROUND: u32 = 1 << 22;

pub(crate) struct Cast<'a> {
    pub source: DVec3,
    pub rules: &'a Rules,
    /// Rays over the whole sphere.
    pub total: u32,
}

/// Casts some of the rays. For each it returns `most_faces` words: twice a surface's number,
/// plus one if the ray crossed it.
pub(crate) type Caster<'a> = dyn Fn(&Cast<'_>, Range<u32>) -> Result<Vec<u32>> + Sync + 'a;

/// How near a launch came to finding everything.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Saturation {
    pub rays: u32,
    /// Lower orders were searched exactly.
    pub first_order: u32,
    /// Sequences that may reach a receiver.
    pub sequences: usize,
    /// Those of them that a single ray found. Few of these means that few are still unseen.
    pub found_once: usize,
}

type Sequence = (SmallVec<[u32; 6]>, u32);

/// A point of the Fibonacci lattice on the sphere.
fn ray_direction(index: u32, total: u32) -> DVec3 {
    let z = 1.0 - (2.0 * f64::from(index) + 1.0) / f64::from(total);
    let (sine, cosine) =
        (f64::from(index.wrapping_mul(0x9e37_79b9)) / 2_f64.powi(32) * TAU).sin_cos();
    let level = (1.0 - z * z).sqrt();
    DVec3::new(level * cosine, level * sine, z)
}

/// A fair coin, the same for the same ray and step.
fn coin(index: u32, step: u32) -> bool {
    let mixed = (index ^ step.wrapping_mul(0x85eb_ca6b)).wrapping_mul(0x2c1b_3c6d);
    (mixed ^ mixed >> 15).wrapping_mul(0x297a_2d39) >> 31 == 1
}

pub(crate) fn cast_on_cpu(scene: &Scene, cast: &Cast<'_>, rays: Range<u32>) -> Vec<u32> {
    let steps = cast.rules.limits.most_faces() as usize;
    let mut records = vec![STOPPED; rays.len() * steps];
    records.par_chunks_mut(steps).zip(rays).for_each(|(record, index)| {
        let mut ray = Ray::new(cast.source, ray_direction(index, cast.total));
        let (mut history, mut leaving) = (History::default(), None);
        for (step, word) in (0..).zip(record) {
            let Some((face, distance)) = scene.nearest_hit(&ray, leaving) else { break };
            let normal = scene.plane_of(face).normal;
            let along = normal.dot(ray.direction);
            let [bounce, crossing] = cast.rules.moves(scene, history, face.surface, along > 0.0);
            let taken = if coin(index, step) { crossing.or(bounce) } else { bounce.or(crossing) };
            let Some(taken) = taken else { break };
            let turn = if taken.step.kind == REFLECT { 2.0 * along } else { 0.0 };
            ray = Ray::new(ray.origin + distance * ray.direction, ray.direction - turn * normal);
            (history, leaving) = (taken.history, Some(face.plane));
            *word = 2 * face.surface + u32::from(taken.step.kind != REFLECT);
        }
    });
    records
}

/// The beams with at least `first_order` reflections.
pub(super) fn discover(
    context: &Context<'_>,
    cast: &Cast<'_>,
    caster: &Caster<'_>,
    first_order: u32,
) -> Result<(Vec<Node>, Saturation)> {
    let steps = cast.rules.limits.most_faces();
    let mut counts: FxHashMap<SmallVec<[u32; 6]>, u32> = FxHashMap::default();
    let round = STEPS_A_ROUND / steps.max(1);
    for first in (0..if steps > 0 { cast.total } else { 0 }).step_by(round as usize) {
        context.watch.searching(first, cast.total)?;
        for record in caster(cast, first..cast.total.min(first + round))?.chunks(steps as usize) {
            let taken = &record[..record.partition_point(|&word| word != STOPPED)];
            match counts.get_mut(taken) {
                Some(count) => *count += 1,
                None => drop(counts.insert(taken.into(), 1)),
            }
        }
    }
    let mut sequences: Vec<Sequence> = counts.into_iter().collect();
    sequences.par_sort_unstable();

    let scene = context.scene;
    let outline = |surface: &Surface| {
        let faces = surface.faces.iter().map(|&face| &scene.faces[face as usize]);
        let corners: Vec<_> = faces.flat_map(|face| scene.corners_of(face)).copied().collect();
        hull(&corners, &scene.planes[surface.plane as usize])
    };
    let outlines: Vec<_> = scene.surfaces.par_iter().map(outline).collect();
    let root = Node::root(cast.source);
    let mut found = descend(context, &outlines, &root, &sequences);
    found.retain(|found| found.0.history.reflections >= first_order);
    let saturation = Saturation {
        rays: cast.total,
        first_order,
        sequences: found.len(),
        found_once: found.iter().filter(|found| found.1 == 1).count(),
    };
    let direct = Some(root).filter(|_| first_order == 0);
    Ok((direct.into_iter().chain(found.into_iter().map(|found| found.0)).collect(), saturation))
}

/// The beams below `node` along sorted sequences that all start with its steps, each with the
/// number of rays that found it.
fn descend(
    context: &Context<'_>,
    outlines: &[Polygon],
    node: &Node,
    sequences: &[Sequence],
) -> Vec<(Node, u32)> {
    let (scene, depth) = (context.scene, node.steps.len());
    let longer = &sequences[sequences.partition_point(|sequence| sequence.0.len() == depth)..];
    let branch = |branch: &[Sequence]| {
        let word = branch[0].0[depth];
        let surface = word / 2;
        let plane = scene.surface_plane(surface);
        let mut corners = outlines[surface as usize].clone();
        node.beam.sides.iter().for_each(|side| clip(&mut corners, side));
        let (back, corners) = (plane.height(node.beam.image) < 0.0, hull(&corners, plane));
        let moves = context.request.rules.moves(scene, node.history, surface, back);
        // Only rounding at an edge lets a ray take a sequence that has no beam.
        let Some(next) = moves[word as usize % 2].filter(|_| corners.len() > 2) else {
            return Vec::new();
        };
        let child = node.child(scene, &Portal { surface, back, corners, exact: false }, next);
        let mut found = descend(context, outlines, &child, branch);
        if context.reaches_receivers(&child.beam) {
            found.push((child, branch.iter().map(|sequence| sequence.1).sum()));
        }
        found
    };
    let same_step = |a: &Sequence, b: &Sequence| a.0[depth] == b.0[depth];
    if longer.len() > 256 {
        longer.par_chunk_by(same_step).flat_map_iter(branch).collect()
    } else {
        longer.chunk_by(same_step).flat_map(branch).collect()
    }
}
