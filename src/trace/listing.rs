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

#[derive(Clone, Debug)]
pub(crate) struct Listed {
    pub candidate: u32,
    /// Without λ/4π and the transmitter's power.
    pub amplitude: [f64; 2],
    /// From the transmitter to the receiver, with one point for each step between.
    pub points: Vec<DVec3>,
    /// Where it comes from, which the points do not tell for a receiver on a surface.
    pub arrival: DVec3,
}

/// Those with up to `reflections` reflections.
pub(crate) fn list(job: &Job<'_>, points: &[DVec3], reflections: u32) -> Vec<Vec<Listed>> {
    let tiles = map_tiles(job, points, &|tile| {
        (0..tile.receivers.len())
            .map(|index| (tile.receivers[index].1, paths(job, &tile, index, reflections)))
            .collect::<Vec<_>>()
    });
    in_order(points.len(), tiles.into_iter().flatten())
}

fn paths(job: &Job<'_>, tile: &ReceiverTile, index: usize, reflections: u32) -> Vec<Listed> {
    let run = Run::new(Scalar(0.0), job, tile, index);
    let groups = tile.groups.iter().map(|group| tile.members(group));
    let wanted = groups.filter(|members| members[0].reflections <= reflections);
    let (mut paths, entries): (Vec<Contribution<Scalar>>, Vec<&Entry>) =
        wanted.filter_map(|members| run.path(members)).unzip();
    select(Scalar(0.0), &mut paths, &job.settings);
    let kept = paths.iter().zip(entries).filter(|(path, _)| !path.is(ABSENT));
    kept.map(|(path, entry)| Listed {
        candidate: entry.candidate,
        amplitude: [path.amplitude.re.0, path.amplitude.im.0],
        points: Route::new(job, entry, tile.receivers[index].0).points.to_vec(),
        arrival: approach(
            &job.found.candidates[entry.candidate as usize].beam,
            tile.receivers[index].0,
        )
        .0,
    })
    .collect()
}
