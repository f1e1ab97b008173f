//! Each path by itself, for those who ask. The same stages run, one receiver at a time in f64.

use glam::DVec3;

use super::Job;
use super::cpu::Run;
use super::field::{ABSENT, Contribution};
use super::reduce::select;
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

/// Which paths to list.
#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    pub reflections: u32,
    pub diffracted: bool,
}

pub(crate) fn list(job: &Job<'_>, points: &[DVec3], wanted: Wanted) -> Vec<Vec<Listed>> {
    let tiles = map_tiles(job, points, &|tile| {
        (0..tile.receivers.len())
            .map(|index| (tile.receivers[index].1, paths(job, &tile, index, wanted)))
            .collect::<Vec<_>>()
    });
    in_order(points.len(), tiles.into_iter().flatten())
}

fn paths(job: &Job<'_>, tile: &ReceiverTile, index: usize, wanted: Wanted) -> Vec<Listed> {
    let run = Run::new(Scalar(0.0), job, tile, index);
    let groups = tile.groups.iter().map(|group| tile.members(group));
    let is_wanted = |entry: &Entry| {
        entry.reflections <= wanted.reflections && (wanted.diffracted || entry.source_radius == 0.0)
    };
    let (mut paths, entries): (Vec<Contribution<Scalar>>, Vec<&Entry>) = groups
        .filter(|members| is_wanted(&members[0]))
        .filter_map(|members| run.path(members))
        .unzip();
    select(Scalar(0.0), &mut paths, &job.settings);
    let kept = paths.iter().zip(entries).filter(|(path, _)| !path.is(ABSENT));
    let receiver = tile.receivers[index].0;
    let describe = |(path, entry): (&Contribution<Scalar>, &Entry)| {
        let points = Route::new(job, entry, receiver).points.to_vec();
        Listed {
            candidate: entry.candidate,
            amplitude: [path.amplitude.re.0, path.amplitude.im.0],
            delay_m: delay_in_walls_m(job, entry, &points),
            points,
            arrival: approach(&job.found.candidates[entry.candidate as usize].beam, receiver).0,
        }
    };
    kept.map(describe).collect()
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
