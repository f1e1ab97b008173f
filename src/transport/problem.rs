//! What is to be estimated, and how well.

use std::sync::Arc;

use glam::DVec3;

use crate::physics::antenna::{PatternSample, Radiator};
use crate::physics::face::{Limits, WallRules};
use crate::physics::fresnel::Walls;
use crate::scene::Scene;
use crate::scene::tables::Geometry;

/// One transmitter at one frequency, towards receivers that share an antenna.
///
/// Powers leave out (λ/4π)² and the transmitter's, so that free space gives 1/d².
pub(crate) struct Problem<'a> {
    pub scene: &'a Scene,
    pub geometry: &'a Arc<Geometry>,
    pub source: DVec3,
    pub walls: &'a Walls,
    /// By wall.
    pub wall_rules: Vec<WallRules>,
    /// The transmitter's, then the receivers'.
    pub antennas: [Radiator; 2],
    /// Each boresight is this plus its antenna's `follows` times the receiver's position.
    pub boresights: [DVec3; 2],
    pub peak_gains: [f64; 2],
    pub samples: &'a [PatternSample],
    /// By the air, in halvings of the field a metre.
    pub absorption: f32,
    pub wavelength_m: f64,
    /// The exact paths cover the histories within these, unless they are scattered.
    pub limits: Limits,
    /// How far from a receiver, along each axis, the rest may be averaged.
    pub averaging_m: DVec3,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    /// The standard error of the local mean, at 95% of the receivers that count.
    pub accuracy_db: f64,
    /// A receiver below this power does not count.
    pub floor: f64,
    /// Those of the first round that counts, unless `most_rays` are fewer.
    pub least_rays: f64,
    pub most_rays: u64,
    pub seed: u64,
}

impl Problem<'_> {
    /// Whether the transmitter's pattern differs from one receiver to the next.
    pub(super) fn sender_follows(&self) -> bool {
        self.antennas[0].follows != 0.0
    }
}
