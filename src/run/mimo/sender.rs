//! The candidates of each element of a transmitter.

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::ports::{Ports, meets_surface};
use crate::error::Result;
use crate::run::Simulation;
use crate::scene::Scene;
use crate::scene::geometry::Bounds;
use crate::search::{Found, Pool, Request};

/// Up to so many candidates in all, each element is searched from its own place. A face of the
/// scene costs a search about a tenth of what a candidate does.
const MOST_CANDIDATES: usize = 1_000_000;
/// So many searches cost no more than shared ones.
const FEW_ELEMENTS: usize = 8;

pub(super) struct Sender {
    /// From the array's centre.
    pub centre: Arc<Found>,
    /// From there to each element.
    offsets: Vec<DVec3>,
    /// One for each element; or those from the centre and the corners, which all share.
    searches: Vec<Arc<Found>>,
    is_shared: bool,
}

impl Sender {
    /// `request` is from the centre, and `place` gives the offsets once that has been searched.
    pub(super) fn new(
        simulation: &Simulation<'_>,
        (request, ports): (&Request, &Ports),
        place: impl FnOnce(&Arc<Found>) -> Vec<DVec3>,
    ) -> Result<Self> {
        let (scene, session) =
            (simulation.scene(), simulation.engine.tracer.session(&simulation.prepared)?);
        let search = |request: &Request, offset: DVec3| {
            simulation
                .answer(Request { source: request.source + offset, ..request.clone() }, &session)
        };
        let centre = search(request, DVec3::ZERO)?;
        let offsets = place(&centre);
        let cost =
            (centre.candidates.len() + scene.faces.len() / 10) * simulation.transmitters.len();
        let is_shared = offsets.len() > FEW_ELEMENTS && offsets.len() * cost > MOST_CANDIDATES;
        let searches = if is_shared {
            // A beam that misses every receiver from one place may reach one from the next.
            let all = request.targets.iter().copied().fold(scene.bounds, Bounds::union);
            let anywhere = Request {
                targets: vec![all.padded(all.radius())],
                few_receivers: Vec::new(),
                ..request.clone()
            };
            let places =
                [DVec3::ZERO].into_iter().chain(ports.corners().map(|corner| offsets[corner]));
            places.map(|offset| search(&anywhere, offset)).collect::<Result<_>>()
        } else {
            offsets.iter().map(|&offset| search(request, offset)).collect()
        }?;
        Ok(Self { centre, offsets, searches, is_shared })
    }

    /// Whether every element has all the paths that the run's own search was asked for.
    pub(super) fn is_complete(&self) -> bool {
        let is_whole =
            |found: &Arc<Found>| found.is_complete() && found.limits == self.centre.limits;
        !self.is_shared && self.searches.iter().all(is_whole)
    }

    pub(super) fn doubts(&self, scene: &Scene, transmitter: usize) -> impl Iterator<Item = String> {
        let (elements, centre) = (self.offsets.len(), self.centre.source);
        let buried = self
            .offsets
            .iter()
            .filter(|&&offset| meets_surface(scene, centre, centre + offset))
            .count();
        let is_lacking = elements > 1 && !self.is_complete();
        [
            (buried > 0).then(|| format!("{buried} of the {elements} elements of transmitter {transmitter} lie on a surface or beyond it, seen from their centre. Move or turn the array.")),
            is_lacking.then(|| match self.is_shared {
                true => format!("The {elements} elements of transmitter {transmitter} share the searches from their centre and corners. Each path in the channel is exact, but one by surfaces that none of those lights may be missing. With fewer elements or reflections, each has its own search."),
                false => format!("The searches of transmitter {transmitter}'s elements did not all fit tracing.budget, so the channel may lack paths."),
            }),
        ]
        .into_iter()
        .flatten()
    }

    /// What `work` makes of each element's candidates for receivers in some boxes.
    pub(super) fn map<T: Send>(
        &self,
        scene: &Scene,
        boxes: &[Bounds],
        work: impl Fn(&Arc<Found>) -> T + Sync,
    ) -> Vec<T> {
        if !self.is_shared {
            return self.searches.par_iter().map(&work).collect();
        }
        let pool = Pool::new(scene, &self.searches, self.offsets[0].length(), boxes);
        self.offsets
            .par_iter()
            .map(|offset| work(&pool.seen_from(scene, self.centre.source + offset).into()))
            .collect()
    }
}
