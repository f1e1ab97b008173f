//! Puts a link's question to the trace.

use std::f64::consts::LOG2_10;
use std::sync::Arc;

use glam::DVec3;

use super::{Link, Simulation};
use crate::error::Result;
use crate::physics::fresnel::Walls;
use crate::physics::{LIGHT_M_PER_NS, wavelength_m};
use crate::scenario::antenna::Target;
use crate::scenario::material::Resolved;
use crate::scenario::radiator::Tuned;
use crate::scenario::spec::Model;
use crate::search::Found;
use crate::trace::job::{self, Settings};
use crate::trace::{Job, Wanted};

impl Simulation<'_> {
    pub(super) fn walls(&self, frequency_ghz: f64) -> Walls {
        let mut walls = Walls::default();
        for wall in &self.scene().walls {
            let Resolved { material, factors, .. } = &self.materials[wall.material as usize];
            let scaled = factors.map(|factors| material.scaled(factors, frequency_ghz));
            walls.add(
                scaled.as_ref().unwrap_or(material),
                wall.depth_m.unwrap_or(0.0),
                frequency_ghz,
            );
        }
        walls
    }

    pub(super) fn job(&self, link: &Link, frequency: usize, found: &Arc<Found>) -> Job<'_> {
        self.job_at(
            link,
            link.frequency_ghz,
            self.ends(link).map(|end| &end.patterns[frequency]),
            found,
        )
    }

    /// Without a band, at `ratio` times the link's carrier. Its amplitudes lack a factor of one
    /// over that, by which λ/4π differs from the carrier's.
    pub(super) fn detuned_job(
        &self,
        link: &Link,
        ratio: f64,
        found: &Arc<Found>,
    ) -> Result<Job<'_>> {
        let (carriers, index) = (&self.spec().frequencies_ghz, self.frequency_index(link)?);
        let [sender, receiver] = self.ends(link).map(|end| end.detuned(carriers, index, ratio));
        Ok(self
            .job_at(link, link.frequency_ghz * ratio, [&sender?, &receiver?], found)
            .at_carrier(Wanted::ALL))
    }

    fn job_at(
        &self,
        link: &Link,
        frequency_ghz: f64,
        tuned: [&Tuned; 2],
        found: &Arc<Found>,
    ) -> Job<'_> {
        let (spec, scene, ends) = (self.spec(), self.scene(), self.ends(link));
        let mut antennas = tuned.map(|tuned| tuned.radiator);
        antennas[1].first_sample = tuned[0].samples.len() as u32;
        let boresights = [0, 1].map(|end| {
            let (fixed, follows) = match (ends[end].target, end) {
                (Target::Peer, 0) => (-found.source, 1.0),
                (Target::Peer, _) => (found.source, -1.0),
                (Target::Point(point), 0) => (point - scene.origin - found.source, 0.0),
                (Target::Point(point), _) => (point - scene.origin, -1.0),
                (Target::Bearing([azimuth, elevation]), _) => {
                    antennas[end].side = [-azimuth.sin() as f32, azimuth.cos() as f32, 0.0];
                    (
                        DVec3::new(
                            elevation.cos() * azimuth.cos(),
                            elevation.cos() * azimuth.sin(),
                            elevation.sin(),
                        ),
                        0.0,
                    )
                }
            };
            antennas[end].follows = follows;
            fixed
        });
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
            geometry: &self.prepared.geometry,
            found: Arc::clone(found),
            wanted: Wanted::ALL,
            wavelength_m: wavelength_m(frequency_ghz),
            settings,
            walls: Arc::new(self.walls(frequency_ghz)),
            antennas,
            boresights,
            samples: tuned.map(|tuned| &tuned.samples[..]).concat().into(),
            velocities: [
                spec.transmitters[link.transmitter].velocity_m_per_s,
                spec.receivers[link.group].velocity_m_per_s,
            ]
            .map(|velocity| velocity.unwrap_or_default().map(|part| part as f32)),
            cancel: self.engine.watch().cancel,
        }
    }
}
