//! The candidates of each element of a transmitter.

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::searching;
use super::simulation::Simulation;
use crate::error::Result;
use crate::scene::Scene;
use crate::scene::geometry::Bounds;
use crate::search::{Candidates, Request, SharedSearches, meeting};

/// Up to so many candidates in all, each element is searched from its own place. A face of the
/// scene costs a search about a tenth of what a candidate does.
const MOST_CANDIDATES: usize = 1_000_000;
/// So many searches cost no more than shared ones.
const FEW_ELEMENTS: usize = 8;

/// Where the elements of a transmitter and of all its receivers are.
pub(crate) struct ElementPlaces<'a> {
    /// From the transmitter's centre to each element, and which of those are its corners.
    pub offsets: Vec<DVec3>,
    pub corners: [usize; 4],
    /// From any receiver's centre to its farthest element.
    pub receivers_reach_m: f64,
    pub receiving: &'a dyn Fn() -> Vec<DVec3>,
}

pub(crate) struct ArraySearch {
    /// From the array's centre.
    pub centre: Arc<Candidates>,
    /// From there to each element.
    pub offsets: Vec<DVec3>,
    /// One for each element; or those from the centre and the corners, which all share.
    searches: Vec<Arc<Candidates>>,
    pub is_shared: bool,
}

impl ArraySearch {
    pub(crate) fn new(
        simulation: &Simulation<'_>,
        transmitter: usize,
        places: ElementPlaces<'_>,
    ) -> Result<Self> {
        let (scene, session) =
            (simulation.scene(), simulation.engine.session(&simulation.prepared)?);
        let search = |request: &Request, offset: DVec3| {
            searching::candidates(
                simulation,
                Request { source: request.source + offset, ..request.clone() },
                &session,
            )
        };
        let request = &request(simulation, transmitter, &places);
        let (centre, offsets) = (search(request, DVec3::ZERO)?, places.offsets);
        let cost = (centre.all.len() + scene.faces.len() / 10) * simulation.transmitters.len();
        let is_shared = offsets.len() > FEW_ELEMENTS && offsets.len() * cost > MOST_CANDIDATES;
        let searches = if is_shared {
            // A beam that misses every receiver from one place may reach one from the next.
            let all = request.targets.iter().copied().fold(scene.bounds, Bounds::union);
            let anywhere = Request {
                targets: vec![all.padded(all.radius())],
                few_receivers: Vec::new(),
                ..request.clone()
            };
            let sources =
                [DVec3::ZERO].into_iter().chain(places.corners.map(|corner| offsets[corner]));
            sources.map(|offset| search(&anywhere, offset)).collect::<Result<_>>()
        } else {
            offsets.iter().map(|&offset| search(request, offset)).collect()
        }?;
        Ok(Self { centre, offsets, searches, is_shared })
    }

    /// Whether every element has all the paths that the run's own search was asked for.
    pub(crate) fn is_complete(&self) -> bool {
        let is_whole = |candidates: &Arc<Candidates>| {
            candidates.is_complete() && candidates.limits == self.centre.limits
        };
        !self.is_shared && self.searches.iter().all(is_whole)
    }

    /// What `work` makes of each element's candidates for receivers in some boxes.
    pub(crate) fn map<T: Send>(
        &self,
        scene: &Scene,
        boxes: &[Bounds],
        work: impl Fn(&Arc<Candidates>) -> T + Sync,
    ) -> Vec<T> {
        if !self.is_shared {
            return self.searches.par_iter().map(&work).collect();
        }
        let shared = SharedSearches::new(scene, &self.searches, self.offsets[0].length(), boxes);
        self.offsets
            .par_iter()
            .map(|offset| work(&shared.seen_from(scene, self.centre.source + offset).into()))
            .collect()
    }
}

/// From the transmitter's centre, for every element of the receivers.
fn request(simulation: &Simulation<'_>, transmitter: usize, places: &ElementPlaces<'_>) -> Request {
    let mut request = searching::request(simulation, transmitter);
    if places.receivers_reach_m == 0.0 {
        return request;
    }
    request.targets.iter_mut().for_each(|bounds| *bounds = bounds.padded(places.receivers_reach_m));
    if !request.few_receivers.is_empty() {
        let elements = (places.receiving)();
        let are_few = meeting::is_worth_it(simulation.scene(), elements.len());
        request.few_receivers = if are_few { elements } else { Vec::new() };
    }
    request
}
