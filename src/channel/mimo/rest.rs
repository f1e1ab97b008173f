//! The sampled rest as weak paths in each span of delay, with seeded phases and directions.
//!
//! Sampling keeps no directions, so these are even over the sphere at both ends, and each path is a
//! plane wave across the arrays.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::{DVec2, DVec3, Vec3};
use num_complex::{Complex32, Complex64};
use rustc_hash::FxHashMap;

use crate::channel::block::Block;
use crate::channel::signal::milliwatts;
use crate::error::Result;
use crate::run::{Listener, PreparedLink, Traced};
use crate::trace::{Arrival, Job};
use crate::transport::{DELAY_BINS, DelayProfile, Tap};

/// Each span has one path, and its share of so many more, so that no few draws rule the channel.
const SHARED_OUT: usize = 96;
pub(super) const SLOTS: usize = DELAY_BINS as usize + SHARED_OUT;

/// Between one pair of polarisations: by transmitter and group, then by receiver.
#[derive(Default)]
pub(super) struct Remainders(pub FxHashMap<(usize, usize), Vec<Remainder>>);

/// The rest at one receiver.
#[derive(Clone, Default)]
pub(super) struct Remainder {
    /// In the units of a path's power.
    power: f64,
    distance_m: f64,
    profile: Option<Arc<DelayProfile>>,
}

/// Between the centres of two arrays.
pub(super) struct WeakPath {
    arrival: Arrival,
    /// Where it leaves for, and where it comes from.
    directions: [DVec3; 2],
}

impl Remainders {
    pub(super) fn add(&mut self, link: &PreparedLink<'_>, block: &Block) {
        let rests = self.0.entry((link.link.transmitter, link.link.group)).or_default();
        rests.extend(block.rows.iter().map(|row| Remainder {
            power: row.sampled_power() / milliwatts(link.budget.unit_dbm),
            distance_m: row.distance_m,
            profile: row.profile.clone(),
        }));
    }
}

impl Listener for Remainders {
    fn take(&mut self, link: &PreparedLink<'_>, traced: Traced<'_>) -> Result<()> {
        self.add(link, &Block::new(link, traced));
        Ok(())
    }
}

impl Remainder {
    pub(super) fn paths(&self, job: &Job<'_>, seed: u64) -> Vec<WeakPath> {
        let mut random = fastrand::Rng::with_seed(seed);
        let taps = self.profile.iter().flat_map(|profile| profile.taps());
        let draw = |tap: Tap| {
            let directions = [(); 2].map(|()| {
                let z = 2.0 * random.f64() - 1.0;
                (DVec2::from_angle(TAU * random.f64()) * (1.0 - z * z).sqrt()).extend(z)
            });
            let along = |(direction, velocity): (&DVec3, [f32; 3])| {
                direction.dot(Vec3::from(velocity).as_dvec3())
            };
            let closing: f64 = directions.iter().zip(job.velocities).map(along).sum();
            let [leaving, coming] =
                directions.map(|way| [way.z.acos() as f32, way.y.atan2(way.x) as f32]);
            let arrival = Arrival {
                candidate: u32::MAX,
                amplitude: Complex32::from_polar(
                    (self.power * tap.share).sqrt() as f32,
                    (TAU * random.f64()) as f32,
                ),
                flight_m: self.distance_m + tap.middle_m(),
                doppler_hz: (closing / job.wavelength_m) as f32,
                angles: [leaving[0], leaving[1], coming[0], coming[1]],
            };
            WeakPath { arrival, directions }
        };
        let split = |tap: Tap| {
            let count = 1 + (tap.share * (SHARED_OUT - 1) as f64) as usize;
            std::iter::repeat_n(Tap { share: tap.share / count as f64, ..tap }, count)
        };
        taps.flat_map(split).map(draw).collect()
    }
}

impl WeakPath {
    /// Between elements at these offsets from the transmitter and from the receiver.
    pub(super) fn between(&self, offsets: [DVec3; 2], wavelength_m: f64) -> Arrival {
        let nearer_m = self.directions[0].dot(offsets[0]) + self.directions[1].dot(offsets[1]);
        let field = self.arrival.field() * Complex64::cis(TAU * nearer_m / wavelength_m);
        Arrival {
            amplitude: Complex32::new(field.re as f32, field.im as f32),
            flight_m: (self.arrival.flight_m - nearer_m).max(0.0),
            ..self.arrival
        }
    }
}
