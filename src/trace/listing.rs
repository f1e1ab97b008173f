//! Each path by itself, for those who ask. Its field is the one that the sums take.

use fearless_simd::Level;
use glam::DVec3;

use super::cpu::trace_tile;
use super::settle::{Route, approach};
use super::tile::ReceiverTile;
use super::tiling::{in_order, map_tiles};
use super::{Arrival, Job};

/// A path with the points that it meets.
#[derive(Clone, Debug)]
pub(crate) struct Listed {
    pub arrival: Arrival,
    /// From the transmitter to the receiver, with one point for each step between.
    pub points: Vec<DVec3>,
    /// Where it comes from, which the points do not tell for a receiver on a surface.
    pub approach: DVec3,
}

/// For each point, what `digest` makes of its number and its paths.
pub(crate) fn map_arrivals<T: Clone + Default + Send>(
    job: &Job<'_>,
    points: &[DVec3],
    digest: &(dyn Fn(usize, &mut [Arrival]) -> T + Sync),
) -> Vec<T> {
    let of_tile = |tile: ReceiverTile| {
        let mut digests = Vec::with_capacity(tile.receivers.len());
        let mut listen = |receiver: usize, arrivals: &mut [Arrival]| {
            let place = tile.receivers[receiver].1;
            digests.push((place, digest(place as usize, arrivals)));
        };
        trace_tile(Level::new(), job, &tile, Some(&mut listen));
        digests
    };
    in_order(points.len(), map_tiles(job, points, &of_tile).into_iter().flatten())
}

/// The earliest first.
pub(crate) fn arrivals(job: &Job<'_>, points: &[DVec3]) -> Vec<Vec<Arrival>> {
    map_arrivals(job, points, &|_, arrivals| {
        // Lengths are positive, so their bits are in their order.
        let mut order: Vec<_> =
            arrivals.iter().map(|one| one.flight_m.to_bits()).zip(0..).collect();
        order.sort_unstable();
        order.iter().map(|&(_, index): &(u64, u32)| arrivals[index as usize]).collect()
    })
}

pub(crate) fn list(job: &Job<'_>, points: &[DVec3]) -> Vec<Vec<Listed>> {
    map_arrivals(job, points, &|place, arrivals| {
        let describe = |&arrival: &Arrival| {
            let candidate = &job.found.candidates[arrival.candidate as usize];
            Listed {
                arrival,
                points: Route::new(job, candidate, points[place]).points.to_vec(),
                approach: approach(&candidate.beam, points[place]).0,
            }
        };
        arrivals.iter().map(describe).collect()
    })
}
