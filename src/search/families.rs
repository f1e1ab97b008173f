//! Sorts beams into families that are one and the same path wherever two of them overlap.
//!
//! A ray into a right-angled corner is both "wall, then floor" and "floor, then wall", and one on
//! the seam between two materials belongs to both. Such beams share their planes and their image.

use glam::DVec3;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::beam::Node;
use super::{Candidates, Context, EarlierEdge};
use crate::physics::step::REFLECT;
use crate::scene::Scene;
use crate::scene::geometry::ASKEW;

/// Angles below this count as none. Images that truly differ are whole rooms apart, or mirrored.
const SAME_RAD: f64 = 1e-3;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    /// The planes of the wedge, if there is one, and of an earlier one.
    wedges: [Option<[u32; 2]>; 2],
    reflections: u32,
    planes: SmallVec<[u32; 6]>,
}

/// What tells apart beams with the same key.
struct Signature {
    image: DVec3,
    /// A direction of no special kind, mirrored like the image.
    askew: DVec3,
    /// From the diffracting edge's line to the image.
    from_edge: DVec3,
    /// The gap to an earlier edge, and the angles there.
    earlier: DVec3,
}

pub(super) fn sort_into_families(context: &Context<'_>, nodes: Vec<Node>) -> Candidates {
    let (scene, request) = (context.scene, context.request);
    let keys =
        nodes.par_iter().map(|node| key(scene, node, request.rules.limits.transmissions > 0));
    let mut keyed: Vec<_> = keys.zip(0..nodes.len()).collect();
    keyed.par_sort_unstable();

    let split = |run: &[(Key, usize)]| {
        let mut families: SmallVec<[(Signature, SmallVec<[usize; 2]>); 1]> = SmallVec::new();
        for &(_, index) in run {
            let signature = signature(scene, &nodes[index]);
            let near = SAME_RAD * signature.image.distance(request.source) + scene.corner_tolerance;
            let same = |other: &Signature| {
                signature.askew.distance(other.askew) < SAME_RAD
                    && signature.image.distance(other.image) < near
                    && signature.earlier.distance(other.earlier) < SAME_RAD
                    && signature.from_edge.distance(other.from_edge)
                        <= SAME_RAD * signature.from_edge.length()
            };
            match families.iter_mut().find(|family| same(&family.0)) {
                Some(family) => family.1.push(index),
                None => families.push((signature, smallvec::smallvec![index])),
            }
        }
        families.into_iter().map(|(_, mut members)| {
            members.sort_by_cached_key(|&index| precedence(scene, request.source, &nodes[index]));
            members
        })
    };
    let families: Vec<_> = keyed.par_chunk_by(|a, b| a.0 == b.0).flat_map_iter(split).collect();

    let all = Vec::with_capacity(nodes.len());
    let mut found = Candidates { source: request.source, all, ..Candidates::default() };
    let mut nodes: Vec<_> = nodes.into_iter().map(Some).collect();
    for members in families {
        found.start_family();
        for mut node in members.into_iter().filter_map(|index| nodes[index].take()) {
            request.rules.finish(scene, node.history, &mut node.steps);
            found.push(node.beam, &node.steps, node.history.reflections);
        }
    }
    found
}

fn mirrors<'a>(scene: &'a Scene, node: &'a Node) -> impl Iterator<Item = u32> + 'a {
    let bounces = node.steps.iter().filter(|step| step.kind == REFLECT);
    bounces.map(|step| scene.plane_number(step.element))
}

/// Exactly in a corner the first member wins, and the order of its bounces turns the polarisation a
/// little. So it goes by the geometry and not by the file: level mirrors first, then near ones.
fn precedence(scene: &Scene, source: DVec3, node: &Node) -> SmallVec<[[i64; 2]; 6]> {
    let rank = |image: &mut DVec3, plane: u32| {
        let plane = &scene.planes[plane as usize];
        let measures = [-plane.normal.z.abs(), plane.height(*image).abs()];
        *image = plane.mirror(*image);
        Some(measures.map(|measure| (measure * 1e3).round() as i64))
    };
    mirrors(scene, node).scan(source, rank).collect()
}

fn key(scene: &Scene, node: &Node, through_walls: bool) -> Key {
    let mut planes: SmallVec<[u32; 6]> = mirrors(scene, node).collect();
    if through_walls {
        // Through walls, the same mirrors in another order can be another path to the same
        // image. Only mirrors at right angles may change places; the lowest free one goes first.
        let square = |a: u32, b: u32| {
            scene.planes[a as usize].normal.dot(scene.planes[b as usize].normal).abs() < SAME_RAD
        };
        for place in 0..planes.len() {
            let free = (place..planes.len()).filter(|&index| {
                planes[place..index].iter().all(|&before| square(before, planes[index]))
            });
            let lowest = free.min_by_key(|&index| planes[index]).unwrap_or(place);
            planes[place..=lowest].rotate_right(1);
        }
    } else {
        planes.sort_unstable();
        planes.dedup();
    }
    let last = node.beam.edge_source.as_ref().map(|edge| edge.wedge);
    let wedges = [last, node.beam.earlier_edge().map(|edge| edge.wedge)]
        .map(|wedge| Some(scene.wedge_planes(wedge?)));
    Key { wedges, reflections: node.history.reflections, planes }
}

fn signature(scene: &Scene, node: &Node) -> Signature {
    let mirror = |askew: DVec3, plane: u32| askew.reflect(scene.planes[plane as usize].normal);
    let (image, edge) = (node.beam.image, node.beam.edge_source.as_ref());
    let place = |edge: EarlierEdge| DVec3::new(edge.gap, edge.angles[0], edge.angles[1]);
    Signature {
        image,
        askew: mirrors(scene, node).fold(ASKEW, mirror),
        from_edge: edge.map_or(DVec3::ZERO, |edge| edge.cylindrical(image).1),
        earlier: node.beam.earlier_edge().map_or(DVec3::ZERO, place),
    }
}
