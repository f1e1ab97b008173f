//! Visible fragments, joined into as few convex portals as is worthwhile.

use glam::DVec3;
use smallvec::SmallVec;

use super::beam::Portal;
use super::visibility::{Fragment, Fragments};
use crate::scene::Scene;
use crate::scene::geometry::{Bounds, Polygon, area_vector, hull, mean};

/// Fragments share a portal unless that is more than this many times their area. One portal keeps
/// the tree narrow, but the hidden parts that it takes in start beams that carry no path.
const LOOSEST: f64 = 2.0;

pub(super) fn join(scene: &Scene, apex: DVec3, fragments: Fragments) -> Vec<Portal> {
    let Fragments { mut all, corners } = fragments;
    all.sort_unstable_by_key(|fragment| (fragment.surface, fragment.corners.start));
    let surfaces = all.chunk_by(|a, b| a.surface == b.surface).count();
    let mut portals = Vec::with_capacity(surfaces);
    for fragments in all.chunk_by_mut(|a, b| a.surface == b.surface) {
        cover(scene, apex, fragments, &corners, &mut portals);
    }
    portals
}

/// A lone fragment, anticlockwise, unless a hull is needed to rid it of corners that barely turn.
fn as_it_stands(corners: &[DVec3], normal: DVec3) -> Option<Polygon> {
    const LEAST_TURN_M2: f64 = 1e-7;
    let [.., mut before, mut corner] = corners[..] else { return None };
    let (mut left, mut right) = (true, true);
    for &after in corners {
        let turn = (corner - before).cross(after - corner).dot(normal);
        (left, right) = (left && turn > LEAST_TURN_M2, right && turn < -LEAST_TURN_M2);
        (before, corner) = (corner, after);
    }
    match (left, right) {
        (true, _) => Some(Polygon::from_slice(corners)),
        (_, true) => Some(corners.iter().rev().copied().collect()),
        _ => None,
    }
}

fn cover(
    scene: &Scene,
    apex: DVec3,
    fragments: &mut [Fragment],
    all_corners: &[DVec3],
    portals: &mut Vec<Portal>,
) {
    let corners_of = |fragment: &Fragment| &all_corners[fragment.corners.clone()];
    let surface = fragments[0].surface;
    let plane = scene.surface_plane(surface);
    let lone =
        (fragments.len() == 1).then(|| as_it_stands(corners_of(&fragments[0]), plane.normal));
    let corners = lone.flatten().unwrap_or_else(|| {
        let mut points = SmallVec::<[DVec3; 32]>::new();
        fragments.iter().for_each(|fragment| points.extend_from_slice(corners_of(fragment)));
        hull(&points, plane)
    });
    if corners.len() < 3 {
        return;
    }
    let area = |corners: &[DVec3]| area_vector(corners).dot(plane.normal).abs();
    let lit_area = || fragments.iter().map(|fragment| area(corners_of(fragment))).sum::<f64>();
    let looseness = if fragments.len() == 1 { 1.0 } else { area(&corners) / lit_area() };
    if looseness <= LOOSEST {
        let (back, exact) = (plane.height(apex) < 0.0, looseness <= 1.0 + 1e-10);
        return portals.push(Portal { surface, back, corners, exact });
    }
    let middles = fragments.iter().map(|fragment| mean(corners_of(fragment)));
    let axis = Bounds::around(middles).size().max_position();
    let position = |fragment: &Fragment| mean(corners_of(fragment))[axis];
    fragments.sort_by(|a, b| position(a).total_cmp(&position(b)));
    // The widest gap near the middle, so that neighbours stay together.
    let gap = |index: usize| position(&fragments[index]) - position(&fragments[index - 1]);
    let middle = fragments.len() / 8 + 1..fragments.len() - fragments.len() / 8;
    let (low, high) =
        fragments.split_at_mut(middle.max_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap_or(1));
    cover(scene, apex, low, all_corners, portals);
    cover(scene, apex, high, all_corners, portals);
}
