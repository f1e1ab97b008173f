//! Where a narrow face is one facet of a curve, how its normal would turn if the curve were smooth.
//!
//! A sampled ray reflects about that normal, so a faceted pillar spreads its echo as a cylinder
//! does, and not in separate beams with gaps between them.

use glam::DVec3;
use rayon::prelude::*;

use super::geometry::{Plane, heights, mean};
use super::{Face, Scene};
use crate::record::record;

/// No wider surface is left to the sampled rest, at any frequency.
pub(crate) const WIDEST_FACET_M: f64 = 0.5;
/// Faces that meet at less than 32° are parts of one curve.
const LEAST_COSINE: f64 = 0.85;

record! {
    /// What lies beyond one border of a face.
    struct Fold {
        /// How far the normal leans outwards at the border: half way to the neighbour's.
        tilt: f32,
        /// One over the face's depth from the border, across which the lean fades.
        fading: f32,
    }
}

/// In the order of the scene's borders.
pub(super) fn folds(scene: &Scene) -> Vec<Fold> {
    let of_face = |face: &Face| {
        let narrow = scene.surfaces[face.surface as usize].width_m < WIDEST_FACET_M;
        let borders = scene.borders_of(face).iter();
        borders
            .map(|border| narrow.then(|| fold(scene, face, border)).flatten().unwrap_or_default())
            .collect::<Vec<_>>()
    };
    scene.faces.par_iter().flat_map_iter(of_face).collect()
}

/// How a surface curves across a face, as seen from one side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Curving {
    Convex,
    Concave,
    /// Both ways, as where vertices are off their plane.
    Uneven,
}

/// None for a face that is no facet of a curve: one kink does not make it so.
pub(crate) fn curving(scene: &Scene, face: &Face, seen_from: DVec3) -> Option<Curving> {
    let side = scene.plane_of(face).height(seen_from).signum() as f32;
    let folds = scene.borders_of(face).iter().filter_map(|border| fold(scene, face, border));
    let (convex, concave): (Vec<_>, Vec<_>) =
        folds.filter(|fold| fold.tilt != 0.0).partition(|fold| fold.tilt * side > 0.0);
    match (convex.len(), concave.len()) {
        (1.., 1..) => Some(Curving::Uneven),
        (2.., 0) => Some(Curving::Convex),
        (0, 2..) => Some(Curving::Concave),
        _ => None,
    }
}

fn fold(scene: &Scene, face: &Face, border: &Plane) -> Option<Fold> {
    let (corners, normal) = (scene.corners_of(face), scene.plane_of(face).normal);
    let mut on_border = corners.iter().filter(|&&corner| border.height(corner) <= scene.tolerance);
    let middle = on_border.next()?.midpoint(*on_border.next_back()?);
    let mut tilt = None;
    scene.any_touching(middle, scene.corner_tolerance, |other| {
        let theirs = scene.plane_of(other).normal;
        let cosine = theirs.dot(normal);
        let continues = other.plane != face.plane
            && cosine.abs() > LEAST_COSINE
            && border.height(mean(scene.corners_of(other))) < 0.0;
        // The tangent of half the angle.
        tilt =
            continues.then(|| -theirs.dot(border.normal) * cosine.signum() / (1.0 + cosine.abs()));
        continues
    });
    let depth = heights(corners, border)[1];
    (depth > 0.0).then_some(Fold { tilt: tilt? as f32, fading: depth.recip() as f32 })
}
