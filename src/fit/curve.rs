//! The one formula of which every path-loss model is a special case.

use crate::physics::wavelength_m;

pub(super) fn decibels(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}

/// The loss between isotropic antennas in free space, by Friis: 20·log(4πd/λ).
pub(crate) fn free_space_loss_db(frequency_ghz: f64, distance_m: f64) -> f64 {
    let wavelengths = distance_m / wavelength_m(frequency_ghz);
    2.0 * decibels(4.0 * std::f64::consts::PI * wavelengths)
}

/// A sample with its logarithms, as 10·log₁₀, taken once.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    pub(super) distance_m: f64,
    pub(super) log_distance: f64,
    pub(super) frequency_ghz: f64,
    pub(super) log_frequency: f64,
    pub(super) loss_db: f64,
}

impl Point {
    /// With no frequency the point stands at 1 GHz, where the frequency term vanishes.
    pub(super) fn new(distance_m: f64, frequency_ghz: Option<f64>, loss_db: f64) -> Self {
        Self {
            distance_m,
            log_distance: decibels(distance_m),
            frequency_ghz: frequency_ghz.unwrap_or(1.0),
            log_frequency: frequency_ghz.map_or(0.0, decibels),
            loss_db,
        }
    }
}

/// Path loss against distance and frequency. A model leaves the terms it lacks at zero.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Curve {
    pub(super) offset_db: f64,
    pub(super) frequency_exponent: f64,
    pub(super) exponent: f64,
    pub(super) exponent_per_ghz: f64,
    pub(super) log_break: f64,
    /// What the exponent gains beyond the break.
    pub(super) exponent_step: f64,
    pub(super) db_per_m: f64,
}

impl Curve {
    /// The free-space loss at 1 m, whatever the distance.
    pub(super) fn close_in() -> Self {
        Self { frequency_exponent: 2.0, ..Self::constant(free_space_loss_db(1.0, 1.0)) }
    }

    pub(super) fn constant(offset_db: f64) -> Self {
        Self { offset_db, ..Self::default() }
    }

    pub(super) fn raised(self, by_db: f64) -> Self {
        Self { offset_db: self.offset_db + by_db, ..self }
    }

    pub(super) fn at(&self, point: &Point) -> f64 {
        self.offset_db
            + self.frequency_exponent * point.log_frequency
            + (self.exponent + self.exponent_per_ghz * point.frequency_ghz) * point.log_distance
            + self.exponent_step * (point.log_distance - self.log_break).max(0.0)
            + self.db_per_m * point.distance_m
    }

    pub(super) fn residual(&self, point: &Point) -> f64 {
        point.loss_db - self.at(point)
    }
}
