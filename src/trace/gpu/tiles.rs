//! Tiles for the GPU: the cubes of a fixed grid. They are far larger than the CPU's, since the
//! device culls within them, and so cost the host a few passes over the receivers and no sort.

use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::scene::bvh::Bvh;
use crate::scene::geometry::{ASKEW, Bounds};
use crate::trace::Job;
use crate::trace::receivers::Receivers;
use crate::trace::tile::{ReceiverTile, Shortlisted};
use crate::trace::tiling::{MOST_WAVELENGTHS, cull, wanted};

/// A wider tile has wider margins, and so more uncertain slots; and its band needs more frequencies.
const WIDEST_M: f64 = 12.0;
const WIDEST_IN_A_BAND_M: f64 = 4.0;
/// Fewer points than this for each candidate do not repay proving that nothing blocks it.
const WORTH_CLEARING: usize = 64;
const CANDIDATES_A_TASK: usize = 1 << 13;

pub(super) struct Tile {
    /// Its receivers' places in the caller's list.
    pub stretches: Vec<Range<u32>>,
    /// It has no receivers of its own.
    pub plan: ReceiverTile,
}

type Cube = (Bounds, Vec<Range<u32>>);

/// The number of all their entries, and the tiles, each planned as it is taken.
pub(super) fn tiles<'a>(
    job: &'a Job<'a>,
    receivers: &Receivers<'_>,
) -> (usize, impl Iterator<Item = Tile> + use<'a>) {
    let widest = if job.settings.band_turns_per_m > 0.0 { WIDEST_IN_A_BAND_M } else { WIDEST_M };
    let side = (2.0 / 3_f64.sqrt() * MOST_WAVELENGTHS * job.wavelength_m).min(widest);
    let mut cubes = cubes(&receivers.positions, side);
    let are_spread = !receivers.neighbourhoods.each.is_empty();
    for (bounds, stretches) in cubes.iter_mut().filter(|_| are_spread) {
        let spreads = stretches.iter().cloned().flatten().map(|place| receivers.spread(place));
        *bounds = bounds.padded(spreads.fold(0.0, f32::max).into());
    }
    let (tree, order) = Bvh::build(&cubes.iter().map(|cube| cube.0).collect::<Vec<_>>());
    let mut candidates = wanted(job);
    if receivers.len() * receivers.neighbourhoods.width() >= WORTH_CLEARING * candidates.len() {
        candidates = cull(job, &candidates, &tree.nodes[0].bounds, true);
    }
    let tile = move |(cube, shortlist): (u32, Vec<Shortlisted>)| {
        let (bounds, stretches) = &mut cubes[cube as usize];
        let plan = ReceiverTile::new(job, &[], bounds, &shortlist).tuned(job);
        Tile { stretches: std::mem::take(stretches), plan }
    };
    let shortlists = shortlists(job, &candidates, &tree, order.len());
    (shortlists.iter().map(Vec::len).sum(), order.into_iter().zip(shortlists).map(tile))
}

/// For each item of the tree. A beam goes down the whole tree at once, since fetching it from
/// memory takes longer than several tests.
fn shortlists(
    job: &Job<'_>,
    candidates: &[Shortlisted],
    tree: &Bvh,
    items: usize,
) -> Vec<Vec<Shortlisted>> {
    let reached = |candidates: &[Shortlisted]| {
        let mut pairs = Vec::new();
        for &listed in candidates {
            let beam = &job.candidates.all[listed.candidate as usize].beam;
            tree.each(
                |bounds| beam.may_reach(bounds, job.scene),
                |item| pairs.push((item, listed)),
            );
        }
        pairs
    };
    let mut shortlists = vec![Vec::new(); items];
    let parts: Vec<_> = candidates.par_chunks(CANDIDATES_A_TASK).map(reached).collect();
    parts.into_iter().flatten().for_each(|(item, listed)| shortlists[item].push(listed));
    shortlists
}

/// Neighbours in the list mostly share a cube, which is then looked up once for all of them.
fn cubes(points: &[DVec3], side: f64) -> Vec<Cube> {
    let (mut cubes, mut numbers, mut start) = (Vec::<Cube>::new(), FxHashMap::default(), 0);
    while let Some(&first) = points.get(start) {
        let cell = (first / side + ASKEW).floor();
        let (low, high) = ((cell - ASKEW) * side, (cell - ASKEW + 1.0) * side);
        let number = *numbers.entry(cell.as_i64vec3()).or_insert_with(|| {
            cubes.push((Bounds::EMPTY, Vec::new()));
            cubes.len() - 1
        });
        let (mut bounds, mut end) = (cubes[number].0.with(first), start + 1);
        while let Some(&point) =
            points.get(end).filter(|point| (point.cmpge(low) & point.cmplt(high)).all())
        {
            (bounds, end) = (bounds.with(point), end + 1);
        }
        cubes[number].0 = bounds;
        cubes[number].1.push(start as u32..end as u32);
        start = end;
    }
    cubes
}
