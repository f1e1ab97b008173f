//! The paths of a few receivers, between all their ports and all the transmitters'.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;
use rustc_hash::FxBuildHasher;

use super::arrays::Pair;
use super::ports::meets_surface;
use super::{Mimo, Polarized};
use crate::run::budget::Budget;
use crate::run::row::COINCIDENT_M;
use crate::scene::Scene;
use crate::scene::geometry::Bounds;
use crate::trace::{Arrival, Job, listing};

/// Some receivers of one group.
pub(super) struct Piece<'a> {
    mimo: &'a Mimo<'a>,
    pub group: usize,
    pub receivers: Range<usize>,
    /// By transmitter, its element, and pair of polarisations.
    heard: Vec<Vec<Vec<Heard>>>,
}

/// The paths to each receiving element, receiver by receiver.
struct Heard {
    exact: Vec<Vec<Arrival>>,
    sampled: Vec<Vec<Arrival>>,
}

/// The elements of some receivers, as one transmitter's link aims them.
pub(super) struct Elements {
    pub points: Vec<DVec3>,
    /// Around each receiver's.
    pub boxes: Vec<Bounds>,
}

impl Elements {
    /// How many receivers have an element on or beyond a surface.
    pub(super) fn buried(&self, scene: &Scene) -> u64 {
        let arrays = self.points.chunks(self.points.len() / self.boxes.len()).zip(&self.boxes);
        let is_buried = |(points, bounds): &(&[DVec3], &Bounds)| {
            points.iter().any(|&point| meets_surface(scene, bounds.centre(), point))
        };
        arrays.filter(is_buried).count() as u64
    }
}

impl Mimo<'_> {
    pub(super) fn elements(
        &self,
        job: &Job<'_>,
        group: usize,
        receivers: Range<usize>,
    ) -> Elements {
        let (ports, antenna) = (&self.receiving[group], &job.antennas[1]);
        let of_receiver = |position: DVec3| {
            let centre = position - job.scene.origin;
            let boresight = job.boresights[1] + f64::from(antenna.follows) * centre;
            ports.offsets(antenna, boresight).map(move |offset| centre + offset)
        };
        let points: Vec<_> =
            self.simulation.groups[group].0.some(receivers).flat_map(of_receiver).collect();
        let boxes = points
            .chunks(ports.elements())
            .map(|one| Bounds::around(one.iter().copied()))
            .collect();
        Elements { points, boxes }
    }
}

impl<'a> Piece<'a> {
    pub(super) fn trace(mimo: &'a Mimo<'a>, group: usize, receivers: Range<usize>) -> Self {
        let mut piece = Self { mimo, group, receivers, heard: Vec::new() };
        piece.heard = (0..mimo.senders.len()).map(|transmitter| piece.hear(transmitter)).collect();
        piece
    }

    fn hear(&self, transmitter: usize) -> Vec<Vec<Heard>> {
        let (mimo, sender) = (self.mimo, &self.mimo.senders[transmitter]);
        let jobs: Vec<_> = mimo
            .polarized(transmitter, self.group)
            .map(|one| (one, mimo.job(one, transmitter, self.group)))
            .collect();
        let budget = Budget::new(mimo.simulation, &mimo.link(transmitter, self.group), 0);
        let elements = mimo.elements(&jobs[0].1, self.group, self.receivers.clone());
        sender.map(mimo.simulation.scene(), &elements.boxes, |found| {
            let hear = |(polarized, job): &(&Polarized<'_>, Job<'_>)| {
                let mut exact = listing::arrivals(
                    &Job { found: Arc::clone(found), ..job.clone() },
                    &elements.points,
                );
                let lists = exact.chunks_mut(mimo.receiving[self.group].elements());
                for (lists, bounds) in lists.zip(&elements.boxes) {
                    // An array at the transmitter's own place has only echoes, as one antenna has.
                    let distance_m = bounds.centre().distance(sender.centre.source);
                    for list in lists.iter_mut().filter(|_| distance_m < COINCIDENT_M) {
                        let is_echo = |one: &Arrival| {
                            !found.candidates[one.candidate as usize].steps.is_empty()
                        };
                        list.retain(|one| is_echo(one) && !budget.has_no_aim(distance_m));
                    }
                }
                let offset = found.source - sender.centre.source;
                Heard {
                    exact,
                    sampled: self.rest((polarized, job), transmitter, offset, &elements),
                }
            };
            jobs.iter().map(hear).collect()
        })
    }

    /// From an element of the transmitter at `offset` from its centre.
    fn rest(
        &self,
        (polarized, job): (&Polarized<'_>, &Job<'_>),
        transmitter: usize,
        offset: DVec3,
        elements: &Elements,
    ) -> Vec<Vec<Arrival>> {
        let Some(rests) = polarized.rests.get(&(transmitter, self.group)) else {
            return Vec::new();
        };
        let points = elements.points.chunks(self.mimo.receiving[self.group].elements());
        let mut lists = Vec::with_capacity(elements.points.len());
        for ((receiver, points), bounds) in self.receivers.clone().zip(points).zip(&elements.boxes)
        {
            let seed = self.mimo.simulation.spec().tracing.seed;
            let seed =
                FxBuildHasher.hash_one((seed, transmitter, self.group, receiver, polarized.sides));
            let paths = rests[receiver].paths(job, seed);
            lists.extend(points.iter().map(|point| {
                let offsets = [offset, point - bounds.centre()];
                paths.iter().map(|path| path.between(offsets, job.wavelength_m)).collect()
            }));
        }
        lists
    }

    /// Of the nth of its receivers. An end with fewer ports than another has no paths at the rest.
    pub(super) fn pair(&self, [nth, receiving, transmitter, sending]: [usize; 4]) -> Pair<'_> {
        let (ours, theirs) = (&self.mimo.receiving[self.group], &self.mimo.sending[transmitter]);
        if receiving >= ours.count() || sending >= theirs.count() {
            return Pair::default();
        }
        let polarized =
            sending / theirs.elements() * ours.polarizations + receiving / ours.elements();
        let heard = &self.heard[transmitter][sending % theirs.elements()][polarized];
        let point = nth * ours.elements() + receiving % ours.elements();
        Pair {
            exact: &heard.exact[point],
            sampled: heard.sampled.get(point).map_or(&[], Vec::as_slice),
        }
    }
}
