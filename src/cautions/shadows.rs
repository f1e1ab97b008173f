//! Shadows that diffraction leaves far too deep, because the way round an obstacle takes more
//! edges than two, or edges that are not parallel.

use std::f64::consts::PI;

use super::case::Case;
use super::caution::Caution;
use super::small_features::{obstacle, ring};
use crate::channel::Row;
use crate::scene::{Curving, curving};

/// Detours are tried at these values of the Fresnel-Kirchhoff parameter ν.
const CLEARANCES: [f64; 5] = [1.0, 2.0, 4.0, 8.0, 12.0];
/// A thick metal edge can leave 30 dB less than a knife edge does.
const LEAST_OF_A_KNIFE_EDGE: f64 = 3e-4;
/// A part of the power that is worth a decibel.
const TELLING_SHARE: f64 = 0.25;

pub(super) fn too_deep(case: &Case<'_>) -> Option<Caution> {
    let (sender, receiver) = case.link.link.polarization.split_once('-')?;
    let applies = case.link.simulation.spec().tracing.diffraction && sender == receiver;
    case.rows.iter().filter(|row| applies && !row.los).find_map(|row| behind_obstacle(case, row))
}

fn behind_obstacle(case: &Case<'_>, row: &Row) -> Option<Caution> {
    let (source, point) = (case.link.job.candidates.source, case.point(row));
    let (face, place, _) = obstacle(case, source, point)?;
    let is_round = curving(case.link.job.scene, face, source) == Some(Curving::Convex);
    let least_share = if is_round { TELLING_SHARE.recip() } else { LEAST_OF_A_KNIFE_EDGE };
    // What a knife edge leaves well within its shadow (ITU-R P.526, Eq. 31, for a large ν).
    let knife_edge = |clearance: f64| (2.0 * (PI * clearance * row.distance_m).powi(2)).recip();
    let middle = place.midpoint(obstacle(case, point, source)?.1);
    let reduced_m = middle.distance(source) * middle.distance(point) / row.distance_m;
    let has_detour = |clearance: f64| {
        let radius = clearance * (0.5 * case.link.job.wavelength_m * reduced_m).sqrt();
        ring(middle, (point - source) / row.distance_m, radius)
            .any(|beside| [source, point].iter().all(|&end| obstacle(case, end, beside).is_none()))
    };
    let is_telling = |&clearance: &f64| case.mean(row) < least_share * knife_edge(clearance);
    CLEARANCES.into_iter().take_while(is_telling).find(|&clearance| has_detour(clearance))?;
    Some(Caution {
        code: if is_round { "curved-surface" } else { "deep-shadow" },
        message: format!(
            "A wave bends round {} to {}, but a ray takes one edge or two parallel ones, so the power there can be tens of decibels off. Draw the obstacle as a box with sharp, parallel edges.",
            case.object(face.surface, place),
            case.name(row)
        ),
    })
}
