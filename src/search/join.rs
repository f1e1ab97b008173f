//! Visible pieces, joined into as few convex windows as is worthwhile.

use glam::DVec3;
use smallvec::SmallVec;

use super::visibility::Piece;
use super::window::Window;
use crate::scene::Scene;
use crate::scene::geometry::{Bounds, Polygon, area_vector, hull, mean};

/// Pieces share a window unless that is more than this many times their area. One window keeps
/// the tree narrow, but the hidden parts that it takes in start beams that carry no path.
const LOOSEST: f64 = 2.0;

pub(super) fn join(scene: &Scene, apex: DVec3, mut pieces: Vec<Piece>) -> Vec<Window> {
    pieces.sort_by_cached_key(|piece| piece.surface);
    let mut windows = Vec::new();
    for pieces in pieces.chunk_by_mut(|a, b| a.surface == b.surface) {
        cover(scene, apex, pieces, &mut windows);
    }
    windows
}

/// A lone piece, anticlockwise, unless a hull is needed to rid it of corners that barely turn.
fn as_it_stands(pieces: &[Piece], normal: DVec3) -> Option<Polygon> {
    const LEAST_TURN_M2: f64 = 1e-7;
    let [Piece { corners, .. }] = pieces else { return None };
    let [.., mut before, mut corner] = corners[..] else { return None };
    let (mut left, mut right) = (true, true);
    for &after in corners {
        let turn = (corner - before).cross(after - corner).dot(normal);
        (left, right) = (left && turn > LEAST_TURN_M2, right && turn < -LEAST_TURN_M2);
        (before, corner) = (corner, after);
    }
    match (left, right) {
        (true, _) => Some(corners.clone()),
        (_, true) => Some(corners.iter().rev().copied().collect()),
        _ => None,
    }
}

fn cover(scene: &Scene, apex: DVec3, pieces: &mut [Piece], windows: &mut Vec<Window>) {
    let surface = pieces[0].surface;
    let plane = scene.surface_plane(surface);
    let corners = as_it_stands(pieces, plane.normal).unwrap_or_else(|| {
        let points = pieces.iter().flat_map(|piece| piece.corners.iter().copied());
        hull(&points.collect::<SmallVec<[DVec3; 16]>>(), plane)
    });
    if corners.len() < 3 {
        return;
    }
    let area = |corners: &[DVec3]| area_vector(corners).dot(plane.normal).abs();
    let looseness = match pieces {
        [_] => 1.0,
        _ => area(&corners) / pieces.iter().map(|piece| area(&piece.corners)).sum::<f64>(),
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
        Bounds::around(pieces.iter().map(|piece| mean(&piece.corners))).size().max_position();
    let position = |piece: &Piece| mean(&piece.corners)[axis];
    pieces.sort_by(|a, b| position(a).total_cmp(&position(b)));
    // The widest gap near the middle, so that neighbours stay together.
    let gap = |index: usize| position(&pieces[index]) - position(&pieces[index - 1]);
    let middle = pieces.len() / 8 + 1..pieces.len() - pieces.len() / 8;
    let (low, high) =
        pieces.split_at_mut(middle.max_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap_or(1));
    cover(scene, apex, low, windows);
    cover(scene, apex, high, windows);
}
