//! The CPU back end: tiles on rayon, and receivers in the widest SIMD that the processor has.

use std::sync::atomic::{AtomicUsize, Ordering};

use fearless_simd::{Level, dispatch};
use glam::DVec3;
use rayon::prelude::*;

use super::arrival::{Arrival, Listed};
use super::evaluate::{Sink, evaluate};
use super::job::{FULL, Job, Wanted};
use super::locate::{TilePaths, locate};
use super::reduce::Sums;
use super::tile::ReceiverTile;
use super::tiling::{in_order, map_tiles, tile_radius_m};
use crate::cache::{Cache, Identity};
use crate::search::Candidates;

/// Beyond either of these, paths stream through and are not kept.
const MOST_KEPT_POINTS: usize = 1 << 15;
const MOST_KEPT_BYTES: usize = 32 << 20;
const MOST_KEPT_SETS: usize = 64;

/// The name of the instruction set in use, such as `avx2`.
pub(crate) fn instruction_set() -> String {
    let level = format!("{:?}", Level::new());
    level.split(['(', ' ']).next().unwrap_or_default().to_lowercase().replace('_', ".")
}

/// Traces jobs, and keeps their paths. A job that differs from a recent one only in its antennas,
/// material values or frequency is evaluated without checking any candidate again.
pub(crate) struct Tracer {
    level: Level,
    kept: Cache<PathsKey, Paths>,
}

/// The geometry of every path from one transmitter to some points.
struct Paths(Vec<TilePaths>);

/// All that [`Paths`] depend on.
#[derive(PartialEq)]
struct PathsKey {
    candidates: Identity<Candidates>,
    wanted: Wanted,
    tile_radius_m: f64,
    points: Vec<DVec3>,
}

impl PathsKey {
    fn new(job: &Job<'_>, points: &[DVec3]) -> Self {
        let (candidates, tile_radius_m) = (Identity::of(&job.candidates), tile_radius_m(job));
        Self { candidates, wanted: job.wanted, tile_radius_m, points: points.to_vec() }
    }
}

impl Tracer {
    pub(crate) fn new(level: Level) -> Self {
        let bytes = |paths: &Paths| paths.0.iter().map(TilePaths::bytes).sum();
        Self { level, kept: Cache::new(MOST_KEPT_SETS, 2 * MOST_KEPT_BYTES, bytes) }
    }

    pub(crate) fn forget_paths(&self) {
        self.kept.forget(|_, _| true);
    }

    #[cfg(test)]
    pub(crate) fn has_kept(&self, job: &Job<'_>, points: &[DVec3]) -> bool {
        self.kept.get(&PathsKey::new(job, points)).is_some()
    }

    pub(crate) fn sums(&self, job: &Job<'_>, points: &[DVec3]) -> Vec<Sums> {
        let of_tile = |located: &TilePaths| {
            let mut all = Vec::with_capacity(located.tile.receivers.len());
            self.evaluate(job, located, Sink::Sums(&mut |place, sums| all.push((place, sums))));
            all
        };
        in_order(points.len(), self.map_paths(job, points, &of_tile).into_iter().flatten())
    }

    /// For each point, what `digest` makes of its number and its paths.
    pub(crate) fn map_arrivals<T: Clone + Default + Send>(
        &self,
        job: &Job<'_>,
        points: &[DVec3],
        digest: &(dyn Fn(usize, &mut [Arrival]) -> T + Sync),
    ) -> Vec<T> {
        let of_tile = |located: &TilePaths| {
            let mut all = Vec::with_capacity(located.tile.receivers.len());
            let take = &mut |place: u32, arrivals: &mut [Arrival]| {
                all.push((place, digest(place as usize, arrivals)))
            };
            self.evaluate(job, located, Sink::Arrivals(take));
            all
        };
        in_order(points.len(), self.map_paths(job, points, &of_tile).into_iter().flatten())
    }

    /// The earliest first.
    pub(crate) fn arrivals(&self, job: &Job<'_>, points: &[DVec3]) -> Vec<Vec<Arrival>> {
        self.map_arrivals(job, points, &|_, arrivals| {
            // Lengths are positive, so their bits are in their order.
            let mut order: Vec<_> =
                arrivals.iter().map(|one| one.flight_m.to_bits()).zip(0..).collect();
            order.sort_unstable();
            order.iter().map(|&(_, index): &(u64, u32)| arrivals[index as usize]).collect()
        })
    }

    pub(crate) fn list(&self, job: &Job<'_>, points: &[DVec3]) -> Vec<Vec<Listed>> {
        self.map_arrivals(job, points, &|place, arrivals| {
            arrivals.iter().map(|&arrival| Listed::new(job, arrival, points[place])).collect()
        })
    }

    /// No point has more.
    pub(crate) fn most_paths(&self, job: &Job<'_>, points: &[DVec3]) -> usize {
        // A reduced model chooses among its paths by their fields.
        let counts = match job.settings.model {
            FULL => self.map_paths(job, points, &TilePaths::most_paths),
            _ => self.sums(job, points).iter().map(|sums| sums.paths as usize).collect(),
        };
        counts.into_iter().max().unwrap_or(0)
    }

    /// What `work` makes of each tile's paths, which are located unless they have been kept.
    fn map_paths<T: Send>(
        &self,
        job: &Job<'_>,
        points: &[DVec3],
        work: &(impl Fn(&TilePaths) -> T + Sync),
    ) -> Vec<T> {
        let key = (points.len() <= MOST_KEPT_POINTS).then(|| PathsKey::new(job, points));
        if let Some(paths) = key.as_ref().and_then(|key| self.kept.get(key)) {
            return paths.0.par_iter().map(work).collect();
        }
        let held = AtomicUsize::new(0);
        let of_tile = |tile| {
            let located = self.locate(job, tile);
            let fits = key.is_some()
                && held.fetch_add(located.bytes(), Ordering::Relaxed) < MOST_KEPT_BYTES;
            (work(&located), fits.then(|| Box::new(located)))
        };
        let (results, tiles): (Vec<_>, Vec<_>) =
            map_tiles(job, points, &of_tile).into_iter().unzip();
        // A cancelled trace leaves gaps.
        if let Some(key) = key.filter(|_| !job.cancel.is_cancelled())
            && let Some(tiles) = tiles.into_iter().map(|tile| Some(*tile?)).collect()
        {
            self.kept.insert(key, Paths(tiles));
        }
        results
    }

    fn locate(&self, job: &Job<'_>, tile: ReceiverTile) -> TilePaths {
        dispatch!(self.level, simd => locate(simd, job, tile))
    }

    fn evaluate(&self, job: &Job<'_>, located: &TilePaths, sink: Sink<'_>) {
        dispatch!(self.level, simd => evaluate(simd, job, located, sink));
    }
}
