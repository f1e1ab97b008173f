//! What is to be estimated, and how well.

use std::sync::Arc;

use glam::DVec3;

use crate::physics::antenna::{PatternSample, Radiator};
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
    /// By material: how many others absorb less.
    pub loss_ranks: Vec<usize>,
    /// The transmitter's, then the receivers'.
    pub antennas: [Radiator; 2],
    /// Each boresight is this plus its antenna's `follows` times the receiver's position.
    pub boresights: [DVec3; 2],
    pub peak_gains: [f64; 2],
    pub samples: &'a [PatternSample],
    /// By the air, in halvings of the field a metre.
    pub absorption: f32,
    pub wavelength_m: f64,
    pub exact: ExactSet<'a>,
    /// How far from a receiver, along each axis, the rest may be averaged.
    pub averaging_m: DVec3,
}

/// The histories that the exact paths cover. None of them is scattered.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ExactSet<'a> {
    pub reflections: u32,
    pub transmissions: u32,
    /// They meet no narrower surface.
    pub narrowest_mirror_m: f32,
    /// The losses of the walls that they enter, or of none if this is empty, sum to no more.
    pub wall_losses_db: &'a [u32],
    pub most_loss_db: u32,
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
    /// Whether a ray can pass a wall with these layers.
    pub(super) fn transmits(&self, layering: u32) -> bool {
        self.walls.media_of(layering).iter().all(|medium| medium.thickness > 0.0)
    }

    /// Whether the transmitter's pattern differs from one receiver to the next.
    pub(super) fn sender_follows(&self) -> bool {
        self.antennas[0].follows != 0.0
    }
}
