//! The candidates of each element of a transmitter.

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use crate::error::Result;
use crate::run::Simulation;
use crate::scene::Scene;
use crate::scene::geometry::Bounds;
use crate::search::{Found, Request};

/// Up to so many candidates in all, each element is searched from its own place. A face of the
/// scene costs a search about a tenth of what a candidate does.
const MOST_CANDIDATES: usize = 1_000_000;

pub(super) struct Sender {
    /// From the array's centre.
    pub centre: Arc<Found>,
    /// From there to each element.
    pub offsets: Vec<DVec3>,
    /// By element; or none, if they share the centre's.
    own: Vec<Arc<Found>>,
}

impl Sender {
    /// `request` is from the centre, and `offsets` places the elements once that has been searched.
    pub(super) fn new(
        simulation: &Simulation<'_>,
        request: &Request,
        offsets: impl FnOnce(&Found) -> Vec<DVec3>,
    ) -> Result<Self> {
        let session = simulation.engine.tracer.session(&simulation.prepared)?;
        let search = |offset: &DVec3| {
            simulation
                .answer(Request { source: request.source + offset, ..request.clone() }, &session)
        };
        let centre = search(&DVec3::ZERO)?;
        let offsets = offsets(&centre);
        let cost = (centre.candidates.len() + simulation.scene().faces.len() / 10)
            * simulation.transmitters.len();
        let own = match offsets.len() {
            1 => vec![Arc::clone(&centre)],
            count if count * cost <= MOST_CANDIDATES => {
                offsets.iter().map(search).collect::<Result<_>>()?
            }
            _ => Vec::new(),
        };
        Ok(Self { centre, offsets, own })
    }

    pub(super) fn shares_a_search(&self) -> bool {
        self.own.is_empty()
    }

    /// Whether every element has all the paths that the run's own search was asked for.
    pub(super) fn is_complete(&self) -> bool {
        let is_whole =
            |found: &Arc<Found>| found.is_complete() && found.limits == self.centre.limits;
        !self.shares_a_search() && self.own.iter().all(is_whole)
    }

    /// What `work` makes of each element's candidates for receivers in some boxes.
    pub(super) fn map<T: Send>(
        &self,
        scene: &Scene,
        boxes: &[Bounds],
        work: impl Fn(&Found) -> T + Sync,
    ) -> Vec<T> {
        if !self.shares_a_search() {
            return self.own.par_iter().map(|found| work(found)).collect();
        }
        let near = self.centre.near(scene, self.offsets[0].length(), boxes);
        let moved = |offset: &DVec3| self.centre.moved(scene, &near, self.centre.source + offset);
        self.offsets.par_iter().map(|offset| work(&moved(offset))).collect()
    }
}
