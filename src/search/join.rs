//! Visible pieces, joined into as few convex windows as is worthwhile.

use glam::DVec3;
use smallvec::SmallVec;

use super::visibility::{Piece, Pieces};
use super::window::Window;
use crate::scene::Scene;
use crate::scene::geometry::{Bounds, Polygon, area_vector, hull, mean};

/// Pieces share a window unless that is more than this many times their area. One window keeps
/// the tree narrow, but the hidden parts that it takes in start beams that carry no path.
const LOOSEST: f64 = 2.0;

pub(super) fn join(scene: &Scene, apex: DVec3, Pieces { mut all, corners }: Pieces) -> Vec<Window> {
    all.sort_unstable_by_key(|piece| (piece.surface, piece.corners.start));
    let surfaces = all.chunk_by(|a, b| a.surface == b.surface).count();
    let mut windows = Vec::with_capacity(surfaces);
    for pieces in all.chunk_by_mut(|a, b| a.surface == b.surface) {
        cover(scene, apex, (pieces, &corners), &mut windows);
    }
    windows
}

/// A lone piece, anticlockwise, unless a hull is needed to rid it of corners that barely turn.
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
    (pieces, all_corners): (&mut [Piece], &[DVec3]),
    windows: &mut Vec<Window>,
) {
    let corners_of = |piece: &Piece| &all_corners[piece.corners.clone()];
    let surface = pieces[0].surface;
    let plane = scene.surface_plane(surface);
    let lone = (pieces.len() == 1).then(|| as_it_stands(corners_of(&pieces[0]), plane.normal));
    let corners = lone.flatten().unwrap_or_else(|| {
        let mut points = SmallVec::<[DVec3; 32]>::new();
        pieces.iter().for_each(|piece| points.extend_from_slice(corners_of(piece)));
        hull(&points, plane)
    });
    if corners.len() < 3 {
        return;
    }
    let area = |corners: &[DVec3]| area_vector(corners).dot(plane.normal).abs();
    let looseness = match pieces {
        [_] => 1.0,
        _ => area(&corners) / pieces.iter().map(|piece| area(corners_of(piece))).sum::<f64>(),
    };
    if looseness <= LOOSEST {
        windows.push(Window {
            surface,
            back: plane.height(apex) < 0.0,
            corners,
            exact: looseness <= 1.0 + 1e-10,
        });
        return;
    }
    let axis =
        Bounds::around(pieces.iter().map(|piece| mean(corners_of(piece)))).size().max_position();
    let position = |piece: &Piece| mean(corners_of(piece))[axis];
    pieces.sort_by(|a, b| position(a).total_cmp(&position(b)));
    // The widest gap near the middle, so that neighbours stay together.
    let gap = |index: usize| position(&pieces[index]) - position(&pieces[index - 1]);
    let middle = pieces.len() / 8 + 1..pieces.len() - pieces.len() / 8;
    let (low, high) =
        pieces.split_at_mut(middle.max_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap_or(1));
    cover(scene, apex, (low, all_corners), windows);
    cover(scene, apex, (high, all_corners), windows);
}
