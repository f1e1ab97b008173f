//! One link of a simulation, searched and ready to trace.

use std::f64::consts::LOG2_10;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::budget::LinkBudget;
use super::link::Link;
use super::searching;
use super::simulation::Simulation;
use crate::error::Result;
use crate::physics::antenna::Radiator;
use crate::physics::{LIGHT_M_PER_NS, wavelength_m};
use crate::scenario::antenna::Target;
use crate::scenario::radiator::Tuned;
use crate::scenario::receivers::Layout;
use crate::scenario::spec::Model;
use crate::search::Candidates;
use crate::trace::job::{self, Settings};
use crate::trace::{Job, Tracer, Wanted};

#[derive(Clone)]
pub(crate) struct PreparedLink<'a> {
    pub simulation: &'a Simulation<'a>,
    pub link: Link,
    /// Its index among the scenario's.
    pub frequency: usize,
    pub budget: LinkBudget,
    pub job: Job<'a>,
}

/// Where the transmitter's and the receivers' antennas point, as a [`Job`] has it.
pub(crate) struct Aims {
    pub antennas: [Radiator; 2],
    pub boresights: [DVec3; 2],
}

impl<'a> PreparedLink<'a> {
    /// Searches, unless the store has the candidates.
    pub(crate) fn new(simulation: &'a Simulation<'a>, link: &Link) -> Result<Self> {
        let frequency = simulation.frequency_index(link)?;
        let session = simulation.engine.session(&simulation.prepared)?;
        let request = searching::request(simulation, link.transmitter);
        Ok(Self::with_candidates(
            simulation,
            link,
            frequency,
            &searching::candidates(simulation, request, &session)?,
        ))
    }

    pub(crate) fn with_candidates(
        simulation: &'a Simulation<'a>,
        link: &Link,
        frequency: usize,
        candidates: &Arc<Candidates>,
    ) -> Self {
        let tuned = simulation.ends(link).map(|end| &end.patterns[frequency]);
        Self {
            simulation,
            link: link.clone(),
            frequency,
            budget: LinkBudget::new(simulation, link, frequency),
            job: job(simulation, link, link.frequency_ghz, tuned, Arc::clone(candidates)),
        }
    }

    /// Without a band, at `ratio` times the carrier. Its amplitudes lack a factor of one over that,
    /// by which λ/4π differs from the carrier's.
    pub(crate) fn detuned(&self, ratio: f64) -> Result<Job<'a>> {
        let (simulation, link) = (self.simulation, &self.link);
        let carriers = &simulation.spec().frequencies_ghz;
        let [sender, receiver] =
            simulation.ends(link).map(|end| end.detuned(carriers, self.frequency, ratio));
        let candidates = Arc::clone(&self.job.candidates);
        let job =
            job(simulation, link, link.frequency_ghz * ratio, [&sender?, &receiver?], candidates);
        Ok(job.at_carrier(Wanted::ALL))
    }

    /// Its band as a share of its carrier.
    pub(crate) fn relative_bandwidth(&self) -> f64 {
        self.simulation.spec().bandwidth_mhz / 1e3 / self.link.frequency_ghz
    }

    pub(crate) fn layout(&self) -> &'a Layout {
        &self.simulation.groups[self.link.group].0
    }

    /// Where a receiver is in the scene.
    pub(crate) fn point(&self, receiver: usize) -> DVec3 {
        self.layout().at(receiver) - self.job.scene.origin
    }

    /// For single paths, and for a few receivers.
    pub(crate) fn tracer(&self) -> &'a Tracer {
        &self.simulation.engine.store().tracer
    }
}

impl Aims {
    pub(crate) fn new(simulation: &Simulation<'_>, link: &Link, tuned: [&Tuned; 2]) -> Self {
        let (ends, origin, source) =
            (simulation.ends(link), simulation.scene().origin, simulation.source(link.transmitter));
        let mut antennas = tuned.map(|tuned| tuned.radiator);
        antennas[1].first_sample = tuned[0].samples.len() as u32;
        let boresights = [0, 1].map(|end| {
            let (fixed, follows) = match (ends[end].target, end) {
                (Target::Peer, 0) => (-source, 1.0),
                (Target::Peer, _) => (source, -1.0),
                (Target::Point(point), 0) => (point - origin - source, 0.0),
                (Target::Point(point), _) => (point - origin, -1.0),
                (Target::Bearing([azimuth, elevation]), _) => {
                    antennas[end].side = [-azimuth.sin() as f32, azimuth.cos() as f32, 0.0];
                    let level = DVec2::from_angle(azimuth) * elevation.cos();
                    (level.extend(elevation.sin()), 0.0)
                }
            };
            antennas[end].follows = follows;
            fixed
        });
        Self { antennas, boresights }
    }
}

fn job<'a>(
    simulation: &'a Simulation<'a>,
    link: &Link,
    frequency_ghz: f64,
    tuned: [&Tuned; 2],
    candidates: Arc<Candidates>,
) -> Job<'a> {
    let (spec, scene) = (simulation.spec(), simulation.scene());
    let Aims { antennas, boresights } = Aims::new(simulation, link, tuned);
    let absorption_db_per_m =
        spec.atmosphere.map_or(0.0, |air| air.attenuation_db_per_km(frequency_ghz) / 1e3);
    let settings = Settings {
        model: match spec.tracing.model {
            Model::Full => job::FULL,
            Model::FiveRay => job::FIVE_RAY,
            Model::TwoRay => job::TWO_RAY,
            Model::FreeSpace => job::FREE_SPACE,
        },
        turns_per_m: wavelength_m(frequency_ghz).recip() as f32,
        band_turns_per_m: (spec.bandwidth_mhz / 1e3 / LIGHT_M_PER_NS) as f32,
        absorption: (absorption_db_per_m / 20.0 * LOG2_10) as f32,
        threshold: spec
            .analysis
            .delay_threshold_db
            .map_or(0.0, |db| 10_f64.powf(-db / 10.0) as f32),
        highest_order: spec.tracing.max_reflections,
    };
    Job {
        scene,
        geometry: &simulation.prepared.geometry,
        candidates,
        wanted: Wanted::ALL,
        wavelength_m: wavelength_m(frequency_ghz),
        settings,
        walls: Arc::new(simulation.walls(frequency_ghz)),
        antennas,
        boresights,
        samples: tuned.map(|tuned| &tuned.samples[..]).concat().into(),
        velocities: [
            spec.transmitters[link.transmitter].velocity_m_per_s,
            spec.receivers[link.group].velocity_m_per_s,
        ]
        .map(|velocity| velocity.unwrap_or_default().map(|part| part as f32)),
        cancel: simulation.engine.watch().cancel,
    }
}
