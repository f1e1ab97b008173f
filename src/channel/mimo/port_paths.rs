//! The paths of a few receivers, between all their ports and all the transmitters'.

use std::hash::BuildHasher;
use std::ops::Range;

use glam::DVec3;
use rustc_hash::FxBuildHasher;

use super::arrays::Pair;
use super::links::{Polarized, PortLinks};
use super::ports::Elements;
use crate::run::{COINCIDENT_M, PreparedLink};
use crate::trace::{Arrival, Job, Wanted};

/// For some receivers of one group.
pub(super) struct PortPaths<'a> {
    links: &'a PortLinks<'a>,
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

impl<'a> PortPaths<'a> {
    pub(super) fn trace(links: &'a PortLinks<'a>, group: usize, receivers: Range<usize>) -> Self {
        let mut paths = Self { links, group, receivers, heard: Vec::new() };
        paths.heard = (0..links.sending.len()).map(|transmitter| paths.hear(transmitter)).collect();
        paths
    }

    fn hear(&self, transmitter: usize) -> Vec<Vec<Heard>> {
        let (links, search) = (self.links, &self.links.searches[transmitter]);
        let polarized: Vec<_> = links.polarized(transmitter, self.group).collect();
        let elements = links.elements(transmitter, self.group, self.receivers.clone());
        search.map(links.simulation.scene(), &elements.boxes, |candidates| {
            let offset = candidates.source - search.centre.source;
            let hear = |(polarized, link): &(&Polarized<'_>, PreparedLink<'_>)| {
                let job = link.job.with_candidates(candidates).at_carrier(Wanted::ALL);
                let sampled = self.rest(polarized, link, offset, &elements);
                Heard { exact: exact(link, &job, &elements), sampled }
            };
            polarized.iter().map(hear).collect()
        })
    }

    /// From an element of the transmitter at `offset` from its centre.
    fn rest(
        &self,
        polarized: &Polarized<'_>,
        link: &PreparedLink<'_>,
        offset: DVec3,
        elements: &Elements,
    ) -> Vec<Vec<Arrival>> {
        let (transmitter, seed) = (link.link.transmitter, link.simulation.spec().tracing.seed);
        let Some(rests) = polarized.rests.0.get(&(transmitter, self.group)) else {
            return Vec::new();
        };
        let mut lists = Vec::with_capacity(elements.points.len());
        for (receiver, (points, centre)) in self.receivers.clone().zip(elements.arrays()) {
            let seed =
                FxBuildHasher.hash_one((seed, transmitter, self.group, receiver, polarized.sides));
            let paths = rests[receiver].paths(&link.job, seed);
            lists.extend(points.iter().map(|point| {
                let offsets = [offset, point - centre];
                paths.iter().map(|path| path.between(offsets, link.job.wavelength_m)).collect()
            }));
        }
        lists
    }

    /// Of the nth of its receivers. An end with fewer ports than another has no paths at the rest.
    pub(super) fn pair(
        &self,
        nth: usize,
        receiving: usize,
        transmitter: usize,
        sending: usize,
    ) -> Pair<'_> {
        let (ours, theirs) = (&self.links.receiving[self.group], &self.links.sending[transmitter]);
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

/// To each receiving element, where `job` is the link's from one element of the transmitter.
fn exact(link: &PreparedLink<'_>, job: &Job<'_>, elements: &Elements) -> Vec<Vec<Arrival>> {
    let mut lists = link.tracer().arrivals(job, &elements.points);
    for (lists, bounds) in
        lists.chunks_mut(elements.points.len() / elements.boxes.len()).zip(&elements.boxes)
    {
        // An array at the transmitter's own place has only echoes, as one antenna has.
        let distance_m = bounds.centre().distance(link.job.candidates.source);
        for list in lists.iter_mut().filter(|_| distance_m < COINCIDENT_M) {
            list.retain(|one| {
                !job.steps_of(one.candidate).is_empty() && !link.budget.has_no_aim(distance_m)
            });
        }
    }
    lists
}
