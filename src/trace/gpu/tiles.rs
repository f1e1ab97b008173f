//! Tiles for the GPU: the cubes of a fixed grid. They are far larger than the CPU's, since the
//! device culls within them, and so cost the host a few passes over the receivers and no sort.

use std::borrow::Cow;
use std::ops::Range;

use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::scene::geometry::{ASKEW, Bounds};
use crate::trace::Job;
use crate::trace::tile::{ReceiverTile, Shortlisted};
use crate::trace::tiling::{MOST_WAVELENGTHS, cull, wanted};

/// A wider tile has wider margins, and so more doubts; and its band needs more frequencies.
const WIDEST_M: f64 = 12.0;
const WIDEST_IN_A_BAND_M: f64 = 4.0;
/// Fewer receivers than this for each candidate do not repay proving that nothing blocks it.
const WORTH_CLEARING: usize = 64;

pub(super) struct Tile {
    pub bounds: Bounds,
    /// Its receivers' places in the caller's list.
    pub stretches: Vec<Range<u32>>,
    /// It has no receivers of its own.
    pub plan: ReceiverTile,
}

type Cube = (Bounds, Vec<Range<u32>>);

pub(super) fn tiles(job: &Job<'_>, points: &[DVec3]) -> Vec<Tile> {
    let widest = if job.settings.band_turns_per_m > 0.0 { WIDEST_IN_A_BAND_M } else { WIDEST_M };
    let side = (2.0 / 3_f64.sqrt() * MOST_WAVELENGTHS * job.wavelength_m).min(widest);
    let (candidates, mut tiles) = (wanted(job), Vec::new());
    let clearing = points.len() >= WORTH_CLEARING * candidates.len();
    descend(job, &mut cubes(points, side), (&candidates, clearing), &mut tiles);
    tiles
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

fn descend(
    job: &Job<'_>,
    cubes: &mut [Cube],
    (inherited, clearing): (&[Shortlisted], bool),
    tiles: &mut Vec<Tile>,
) {
    let bounds = cubes.iter().fold(Bounds::EMPTY, |all, cube| all.union(cube.0));
    // Culling for a few cubes together would repeat what each then does for itself.
    let shortlist = match (cubes.len(), clearing) {
        (2..=4, false) => Cow::Borrowed(inherited),
        _ => Cow::Owned(cull(job, inherited, &bounds, clearing)),
    };
    if let [(_, stretches)] = cubes {
        let plan = ReceiverTile::new(job, &[], &bounds, &shortlist);
        return tiles.push(Tile { bounds, stretches: std::mem::take(stretches), plan });
    }
    let (axis, middle) = (bounds.size().max_position(), cubes.len() / 2);
    cubes.select_nth_unstable_by(middle, |a, b| a.0.min[axis].total_cmp(&b.0.min[axis]));
    for half in <[_; 2]>::from(cubes.split_at_mut(middle)) {
        descend(job, half, (&shortlist, false), tiles);
    }
}
