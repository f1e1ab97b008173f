//! What a beam from a stretch of an edge may see. The answer is a bound: a portal is dropped
//! only when a single face hides it from the whole stretch.

use glam::DVec3;

use super::beam::{Node, Portal};
use super::edge_source::EdgeSource;
use crate::scene::geometry::{Bounds, Polygon, clip, clip_segment, heights, hull, mean};
use crate::scene::{Face, Scene};

/// Also returns the number of faces that it had to consider.
pub(super) fn portals(
    scene: &Scene,
    node: &Node,
    edge_source: &EdgeSource,
) -> (Vec<Portal>, usize) {
    let beam = &node.beam;
    let leaving = node.leaving(scene);
    let mut considered = 0;
    let mut lit: Vec<((u32, bool), Polygon)> = Vec::new();
    let consider = |index: usize| {
        let face = &scene.faces[index];
        let mut corners = Polygon::from_slice(scene.corners_of(face));
        let is_beyond = |front| heights(&corners, front)[1] > scene.tolerance;
        if leaving.contains(&face.plane) || !beam.sides.first().is_none_or(is_beyond) {
            return;
        }
        beam.sides.iter().for_each(|side| clip(&mut corners, side));
        if corners.len() < 3 {
            return;
        }
        considered += 1;
        let Some(span) = edge_source.span_towards(&Bounds::of(&corners), scene) else { return };
        let ends = EdgeSource { span, ..*edge_source }.ends();
        for back in [false, true] {
            let from_within =
                scene.boundary(face.surface).has_solid_before(back) && node.history.inside == 0;
            let facing = scene.plane_of(face).flipped_if(back);
            if !from_within
                && heights(&ends, &facing)[1] > scene.tolerance
                && let Some(part) = clip_segment(ends, [facing])
                && !is_hidden(scene, node, part.map(|part| ends[0].lerp(ends[1], part)), &corners)
            {
                lit.push(((face.surface, back), corners.clone()));
            }
        }
    };
    scene.bvh.each(|bounds| beam.may_reach(bounds, scene), consider);
    lit.sort_by_key(|lit| lit.0);
    let joined = lit.chunk_by(|a, b| a.0 == b.0).map(|parts| {
        let (surface, back) = parts[0].0;
        let points: Vec<_> = parts.iter().flat_map(|part| part.1.iter().copied()).collect();
        Portal { surface, back, corners: hull(&points, scene.surface_plane(surface)), exact: false }
    });
    (joined.filter(|portal| portal.corners.len() > 2).collect(), considered)
}

fn is_hidden(scene: &Scene, node: &Node, sources: [DVec3; 2], corners: &[DVec3]) -> bool {
    let (from, to, front) = (mean(&sources), mean(corners), node.beam.sides.first());
    let hides = |face: &Face| {
        let plane = scene.plane_of(face);
        let plane = plane.flipped_if(plane.height(from) < 0.0);
        let crosses = |source: DVec3, corner: DVec3| {
            let (start, end) = (plane.height(source), plane.height(corner));
            let point = source.lerp(corner, start / (start - end));
            start > scene.corner_tolerance
                && end <= scene.tolerance
                && scene.depth_in(face, point) >= -scene.tolerance
                && front.is_none_or(|front| front.height(point) >= -scene.tolerance)
        };
        plane.height(to) < -scene.corner_tolerance
            && !node.leaving(scene).contains(&face.plane)
            && sources.iter().all(|&source| corners.iter().all(|&corner| crosses(source, corner)))
    };
    scene.any_near(from, to, hides)
}
