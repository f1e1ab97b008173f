//! What one trace is asked for.

use std::sync::Arc;

use glam::DVec3;

use crate::physics::antenna::{PatternSample, Radiator};
use crate::physics::fresnel::Walls;
use crate::physics::step::Step;
use crate::progress::Cancel;
use crate::record::{record, shared_constants};
use crate::scene::Scene;
use crate::scene::tables::Geometry;
use crate::search::Candidates;

shared_constants! {
    MODELS;
    FULL = 0;
    FREE_SPACE = 1;
    TWO_RAY = 2;
    FIVE_RAY = 3;
}

record! {
    struct Settings {
        model: u32,
        /// One over the wavelength.
        turns_per_m: f32,
        /// The same for the bandwidth.
        band_turns_per_m: f32,
        /// By the air, in halvings of the field a metre.
        absorption: f32,
        /// Paths below this share of the strongest one's power stay out of the statistics.
        threshold: f32,
        highest_order: u32,
    }
}

/// Which of a search's candidates to trace.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Wanted {
    /// The fewest and the most.
    pub reflections: [u32; 2],
    pub diffracted: bool,
}

impl Wanted {
    pub(crate) const ALL: Self = Self { reflections: [0, u32::MAX], diffracted: true };
    pub(crate) const SPECULAR: Self = Self { diffracted: false, ..Self::ALL };
}

/// One transmitter at one frequency, towards receivers that share an antenna.
#[derive(Clone)]
pub(crate) struct Job<'a> {
    pub scene: &'a Scene,
    pub geometry: &'a Arc<Geometry>,
    pub candidates: Arc<Candidates>,
    pub wanted: Wanted,
    pub wavelength_m: f64,
    pub settings: Settings,
    pub walls: Arc<Walls>,
    /// The transmitter's, then the receivers'.
    pub antennas: [Radiator; 2],
    /// Each boresight is this plus its antenna's `follows` times the receiver's position.
    pub boresights: [DVec3; 2],
    pub samples: Arc<[PatternSample]>,
    /// Of the transmitter and of the receivers, in m/s.
    pub velocities: [[f32; 3]; 2],
    /// Once set, what is left of the receivers is skipped, and the results mean nothing.
    pub cancel: &'a Cancel,
}

impl Job<'_> {
    pub(crate) fn steps_of(&self, candidate: u32) -> &[Step] {
        self.candidates.steps_of(&self.candidates.all[candidate as usize])
    }

    /// From another source, with the antennas aimed as they are.
    pub(crate) fn with_candidates(&self, candidates: &Arc<Candidates>) -> Self {
        Self { candidates: Arc::clone(candidates), ..self.clone() }
    }

    /// Some of the paths, without the band, whose average costs more than they do.
    pub(crate) fn at_carrier(&self, wanted: Wanted) -> Self {
        Self {
            wanted,
            settings: Settings { band_turns_per_m: 0.0, ..self.settings },
            ..self.clone()
        }
    }
}
