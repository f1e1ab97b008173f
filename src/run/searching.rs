//! Puts a transmitter's question to the search.

use std::sync::Arc;

use glam::DVec3;

use super::backend::Session;
use super::{Link, Simulation};
use crate::error::Result;
use crate::physics::lane::Scalar;
use crate::scenario::material::{Preset, Resolved};
use crate::scenario::receivers::Layout;
use crate::scenario::spec::Model;
use crate::scene::WIDEST_FACET_M;
use crate::search::rules::Limits;
use crate::search::{self, Found, Request, meeting};

/// The most on a path round a column, where only columns diffract.
const COLUMN_REFLECTIONS: u32 = 2;

impl Simulation<'_> {
    /// The candidates of one transmitter, for every group and frequency.
    pub(super) fn search(&self, transmitter: usize, session: &Session<'_>) -> Result<Arc<Found>> {
        self.answer(self.request(transmitter), session)
    }

    /// The same outside a run.
    pub(crate) fn found(&self, link: &Link) -> Result<Arc<Found>> {
        self.search(link.transmitter, &self.engine.tracer.session(&self.prepared)?)
    }

    pub(super) fn request(&self, transmitter: usize) -> Request {
        let (scene, tracing) = (self.scene(), &self.spec().tracing);
        let full = tracing.model == Model::Full;
        let reflections =
            if full { tracing.max_reflections } else { (tracing.model != Model::FreeSpace).into() };
        let transmissions = if full { tracing.max_transmissions } else { 0 };
        let targets = |group: usize| {
            let around_m =
                self.accuracy_db().map_or(0.0, |_| self.averaging_m(group).min_element());
            let boxes = self.groups[group].0.boxes().into_iter();
            boxes.map(move |bounds| bounds.shifted(-scene.origin).padded(around_m))
        };
        let diffracts = full && !self.prepared.geometry.edges.is_empty();
        let layouts = || self.groups.iter().map(|group| &group.0);
        let are_few = meeting::is_worth_it(scene, layouts().map(Layout::len).sum());
        let few = layouts().filter(|_| are_few && diffracts);
        Request {
            source: DVec3::from(self.spec().transmitters[transmitter].position_m) - scene.origin,
            targets: (0..self.groups.len()).flat_map(targets).collect(),
            few_receivers: few
                .flat_map(|layout| (0..layout.len()).map(|index| layout.at(index) - scene.origin))
                .collect(),
            limits: self.limits(reflections, transmissions),
            diffraction: diffracts.then(|| {
                let usual = if tracing.diffraction { reflections } else { COLUMN_REFLECTIONS };
                tracing.max_diffraction_reflections.unwrap_or(usual).min(reflections)
            }),
            two_edges: diffracts && tracing.max_diffractions.unwrap_or(2) == 2,
            method: tracing.search,
            budget: tracing.budget,
            rays: tracing.rays,
            rest_is_sampled: self.accuracy_db().is_some(),
        }
    }

    pub(super) fn answer(&self, request: Request, session: &Session<'_>) -> Result<Arc<Found>> {
        let searched = self.engine.searches.get_or_make(
            (self.prepared.key.clone(), request),
            |(_, request)| {
                search::search(
                    self.scene(),
                    request,
                    &|cast, rays| session.cast(&self.prepared, cast, rays),
                    &self.engine.watch(),
                )
            },
        );
        searched.map_err(|error| self.scenario.blame(error))
    }

    /// With no transmissions they are the same for any real materials, so a search can be reused.
    fn limits(&self, reflections: u32, transmissions: u32) -> Limits {
        let transmits = |resolved: &Resolved| transmissions > 0 && resolved.material.transmits();
        // A face narrower than the first Fresnel zone of a bounce a metre away is no mirror.
        let shortest_m = self.spec().shortest_wavelength_m();
        let narrowest_m = self.accuracy_db().map_or(0.0, |_| shortest_m.sqrt().min(WIDEST_FACET_M));
        Limits {
            reflections,
            transmissions,
            transmits: self.materials.iter().map(transmits).collect(),
            reflects: self
                .materials
                .iter()
                .map(|one| one.spec.preset != Some(Preset::Absorber))
                .collect(),
            loss_ranks: match transmissions {
                0 => vec![0; self.materials.len()],
                _ => self.loss_ranks(),
            },
            narrowest_mirror_m: narrowest_m as f32,
            wall_losses_db: match transmissions > 0 && self.accuracy_db().is_some() {
                true => self.wall_losses_db(),
                false => Vec::new(),
            },
        }
    }

    /// Head on, at the lowest frequency. Rounded down to 10 dB, so that variants share a search.
    fn wall_losses_db(&self) -> Vec<u32> {
        let lowest_ghz = self.spec().frequencies_ghz.iter().copied().fold(f64::INFINITY, f64::min);
        let walls = self.walls(lowest_ghz);
        let loss_db = |wall: u32| {
            let kept = walls.transmission(2 * wall, Scalar(1.0)).te.power().0;
            10 * (-kept.log10()).clamp(0.0, 30.0) as u32
        };
        (0..self.scene().walls.len() as u32).map(loss_db).collect()
    }

    /// By material: how many others absorb less.
    pub(super) fn loss_ranks(&self) -> Vec<usize> {
        let losses = || self.materials.iter().map(|resolved| resolved.material.absorption());
        let mut sorted: Vec<_> = losses().collect();
        sorted.sort_by(f64::total_cmp);
        losses().map(|loss| sorted.partition_point(|&other| other < loss)).collect()
    }
}
