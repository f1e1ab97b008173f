//! Each path by itself, for those who ask. Its field is the one that the sums take.

use fearless_simd::Level;
use glam::DVec3;

use super::Job;
use super::cpu::{Arrival, trace_tile};
use super::settle::{Route, approach};
use super::tile::{Entry, ReceiverTile};
use super::tiling::{in_order, map_tiles};
use crate::physics::lane::Scalar;
use crate::search::rules::TRANSMIT;

#[derive(Clone, Debug)]
pub(crate) struct Listed {
    pub candidate: u32,
    /// Without λ/4π and the transmitter's power.
    pub amplitude: [f64; 2],
    /// What the walls that it crosses add to its time of flight, as a length.
    pub delay_m: f64,
    /// From the transmitter to the receiver, with one point for each step between.
    pub points: Vec<DVec3>,
    /// Where it comes from, which the points do not tell for a receiver on a surface.
    pub arrival: DVec3,
}

impl Listed {
    pub(crate) fn power(&self) -> f64 {
        self.amplitude[0].powi(2) + self.amplitude[1].powi(2)
    }
}

pub(crate) fn list(job: &Job<'_>, points: &[DVec3]) -> Vec<Vec<Listed>> {
    let of_tile = |tile: ReceiverTile| {
        let mut arrivals = Vec::new();
        trace_tile(Level::new(), job, &tile, Some(&mut arrivals));
        let mut lists: Vec<_> = tile.receivers.iter().map(|one| (one.1, Vec::new())).collect();
        for arrival in arrivals {
            lists[arrival.receiver].1.push(describe(job, &tile, &arrival));
        }
        lists
    };
    in_order(points.len(), map_tiles(job, points, &of_tile).into_iter().flatten())
}

fn describe(job: &Job<'_>, tile: &ReceiverTile, arrival: &Arrival) -> Listed {
    let (entry, receiver) = (&tile.entries[arrival.entry], tile.receivers[arrival.receiver].0);
    let points = Route::new(job, entry, receiver).points.to_vec();
    Listed {
        candidate: entry.candidate,
        amplitude: arrival.amplitude,
        delay_m: delay_in_walls_m(job, entry, &points),
        points,
        arrival: approach(&job.found.candidates[entry.candidate as usize].beam, receiver).0,
    }
}

fn delay_in_walls_m(job: &Job<'_>, entry: &Entry, points: &[DVec3]) -> f64 {
    let crossings =
        job.steps_of(entry).iter().zip(points.windows(3)).filter(|one| one.0.kind == TRANSMIT);
    let turns = crossings.map(|(step, around)| {
        let direction = (around[2] - around[0]).normalize_or_zero();
        let cosine = job.scene.surface_plane(step.element).normal.dot(direction).abs();
        job.walls.delay(job.geometry.surfaces[step.element as usize].layering, Scalar(cosine)).0
    });
    turns.sum::<f64>() * job.wavelength_m
}
