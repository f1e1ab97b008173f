//! Splits receivers into compact tiles, and culls the candidates on the way down.

use glam::DVec3;
use rayon::prelude::*;

use super::job::Job;
use super::tile::{Receiver, ReceiverTile, Shortlisted};
use crate::physics::in_half_octaves;
use crate::scene::bvh::Ray;
use crate::scene::geometry::{Bounds, heights};
use crate::scene::{Face, Scene};
use crate::search::{Beam, Candidate};

const MOST_RECEIVERS: usize = 512;
/// Within about this radius, f32 keeps the phase to a thousandth of a radian.
pub(super) const MOST_WAVELENGTHS: f64 = 200.0;
/// The widest SIMD register. Tiles are cut in multiples of it, and ordered in compact runs of it.
const RUN: usize = 16;
/// Fewer receivers than this do not repay proving that nothing blocks a beam.
const WORTH_CLEARING: usize = 48;

/// Nearby frequencies have the same tiles, and so share their paths.
pub(super) fn tile_radius_m(job: &Job<'_>) -> f64 {
    MOST_WAVELENGTHS * in_half_octaves(job.wavelength_m)
}

/// Runs `work` on each tile, in parallel. The tiles depend only on the points and their radius.
pub(super) fn map_tiles<T: Send>(
    job: &Job<'_>,
    points: &[DVec3],
    work: &(impl Fn(ReceiverTile) -> T + Sync),
) -> Vec<T> {
    let mut receivers: Vec<Receiver> = points.iter().copied().zip(0..).collect();
    descend(job, &mut receivers, &wanted(job), true, work)
}

pub(super) fn wanted(job: &Job<'_>) -> Vec<Shortlisted> {
    let is_wanted = |(_, candidate): &(u32, &Candidate)| {
        (job.wanted.reflections[0]..=job.wanted.reflections[1]).contains(&candidate.reflections)
            && (job.wanted.diffracted || candidate.beam.edge_source.is_none())
    };
    let wanted = (0..).zip(&job.candidates.all).filter(is_wanted);
    wanted.map(|(candidate, _)| Shortlisted { candidate, clear: false }).collect()
}

/// The candidates that may reach a box. If `clearing`, it tries to prove that nothing blocks them.
pub(super) fn cull(
    job: &Job<'_>,
    inherited: &[Shortlisted],
    bounds: &Bounds,
    clearing: bool,
) -> Vec<Shortlisted> {
    let cull = |listed: &Shortlisted| {
        let beam = &job.candidates.all[listed.candidate as usize].beam;
        beam.may_reach(bounds, job.scene).then(|| Shortlisted {
            clear: listed.clear || (clearing && is_clear(job.scene, beam, bounds)),
            ..*listed
        })
    };
    if inherited.len() > 4096 {
        inherited.par_iter().filter_map(cull).collect()
    } else {
        inherited.iter().filter_map(cull).collect()
    }
}

/// Puts the tiles' results, each with its receiver's place, back in the caller's order.
pub(super) fn in_order<T: Clone + Default>(
    count: usize,
    results: impl IntoIterator<Item = (u32, T)>,
) -> Vec<T> {
    let mut ordered = vec![T::default(); count];
    for (place, result) in results {
        ordered[place as usize] = result;
    }
    ordered
}

fn descend<T: Send>(
    job: &Job<'_>,
    receivers: &mut [Receiver],
    inherited: &[Shortlisted],
    root: bool,
    work: &(impl Fn(ReceiverTile) -> T + Sync),
) -> Vec<T> {
    if receivers.is_empty() || job.cancel.is_cancelled() {
        return Vec::new();
    }
    let bounds = Bounds::around(receivers.iter().map(|receiver| receiver.0));
    let leaf = receivers.len() <= MOST_RECEIVERS && bounds.radius() <= tile_radius_m(job);
    let clearing = (root || leaf) && receivers.len() >= WORTH_CLEARING;
    let shortlist = cull(job, inherited, &bounds, clearing);
    if leaf {
        arrange(receivers, &bounds);
        return vec![work(ReceiverTile::new(job, receivers, &bounds, &shortlist))];
    }
    let [low, high] = halve(receivers, bounds.size().max_position());
    let (mut results, more) = rayon::join(
        || descend(job, low, &shortlist, false, work),
        || descend(job, high, &shortlist, false, work),
    );
    results.extend(more);
    results
}

fn halve(receivers: &mut [Receiver], axis: usize) -> [&mut [Receiver]; 2] {
    let middle = if receivers.len() > RUN {
        receivers.len().div_ceil(2 * RUN) * RUN
    } else {
        receivers.len() / 2
    };
    receivers.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    receivers.split_at_mut(middle).into()
}

/// Makes neighbours share a register, so that its lanes mostly take the same paths.
fn arrange(receivers: &mut [Receiver], bounds: &Bounds) {
    if receivers.len() > RUN {
        for half in halve(receivers, bounds.size().max_position()) {
            arrange(half, &Bounds::around(half.iter().map(|receiver| receiver.0)));
        }
    }
}

/// Whether it is certain that nothing stands between an exact beam's portal and any point of the box.
fn is_clear(scene: &Scene, beam: &Beam, receivers: &Bounds) -> bool {
    let meets_axis = Ray::new(receivers.centre(), beam.image - receivers.centre()).box_test();
    let half = 0.5 * receivers.size();
    let in_shaft = |bounds: &Bounds| {
        meets_axis(&Bounds { min: bounds.min - half, max: bounds.max + half })
            && beam.sides.iter().all(|side| bounds.heights(side)[1] >= 0.0)
    };
    let harmless = |face: &Face| {
        let plane = scene.plane_of(face);
        let plane = plane.flipped_if(plane.height(receivers.centre()) < 0.0);
        let starts_beside = plane.height(beam.image) > scene.tolerance
            || (!beam.portal.is_empty()
                && heights(&beam.portal, &plane)[0] >= -scene.corner_tolerance);
        let is_outside = |side| heights(scene.corners_of(face), side)[1] <= scene.tolerance;
        (starts_beside && receivers.heights(&plane)[0] > scene.tolerance)
            || beam.sides.iter().any(is_outside)
    };
    beam.exact && !scene.bvh.any(in_shaft, |index| !harmless(&scene.faces[index]))
}
