//! One ball's estimate, gathered over the rounds.

use std::sync::Arc;

use super::harvest::{Catch, DelayCounts};
use super::profile::DelayProfile;
use super::round::{BATCHES, Gauge};

/// Sums over the rounds, each weighed by a number that was fixed before it ran.
#[derive(Clone)]
pub(super) struct Estimate {
    power: f64,
    scattered: f64,
    variance: f64,
    weight: f64,
    /// In units of `delay_unit`, the power when it was first seen, which keeps them within f32.
    delays: Option<Arc<DelayProfile>>,
    delay_unit: f64,
    /// The straight ray through more walls than the exact paths cross, which has no error.
    pub direct: f64,
    /// The latest power that any round found, counted or not.
    pub guess: f64,
}

impl Estimate {
    pub(super) const NONE: Self = Self {
        power: 0.0,
        scattered: 0.0,
        variance: 0.0,
        weight: 0.0,
        delays: None,
        delay_unit: 0.0,
        direct: 0.0,
        guess: 0.0,
    };

    /// Adds what one round found. A weight of zero leaves all but the guess alone.
    pub(super) fn add(
        &mut self,
        catch: Catch,
        delays: Option<&DelayCounts>,
        gauge: Gauge,
        weight: f64,
    ) {
        let unit = f64::from(gauge.counts).recip();
        let mean = f64::from(catch.mean) * unit;
        self.weight += weight;
        if mean == 0.0 {
            return;
        }
        self.guess = mean;
        if weight == 0.0 {
            return;
        }
        self.power += weight * mean;
        self.guess = self.sampled();
        self.scattered += weight * unit * f64::from(catch.scattered);
        self.variance += (weight * mean).powi(2) * f64::from(catch.variance);
        if self.delay_unit == 0.0 {
            self.delay_unit = weight * mean;
        }
        let scale = (weight * unit / f64::from(BATCHES) / self.delay_unit) as f32;
        if let Some(delays) = delays {
            self.delay_sums()
                .shares
                .iter_mut()
                .zip(delays)
                .for_each(|(sum, counts)| *sum += counts * scale);
        }
    }

    fn delay_sums(&mut self) -> &mut DelayProfile {
        Arc::make_mut(self.delays.get_or_insert_with(|| Arc::new(DelayProfile::NONE)))
    }

    pub(super) fn sampled(&self) -> f64 {
        self.power / self.weight.max(f64::MIN_POSITIVE)
    }

    pub(super) fn scattered(&self) -> f64 {
        self.scattered / self.weight.max(f64::MIN_POSITIVE)
    }

    pub(super) fn standard_error(&self) -> f64 {
        self.variance.sqrt() / self.weight.max(f64::MIN_POSITIVE)
    }

    pub(super) fn take_profile(&mut self, unit_m: f32) -> Option<Arc<DelayProfile>> {
        let total = Some(self.sampled() + self.direct).filter(|&total| total > 0.0)?;
        let scale = self.delay_unit / self.weight.max(f64::MIN_POSITIVE) / total;
        let (direct, profile) = (self.direct / total, self.delay_sums());
        profile.shares.iter_mut().for_each(|sum| *sum = (f64::from(*sum) * scale) as f32);
        profile.shares[0] += direct as f32;
        profile.unit_m = unit_m;
        self.delays.take()
    }
}
