//! One ball's estimate, gathered over the rounds.

use super::profile::{DELAY_BINS, DelayProfile};
use super::round::{BATCHES, Gauge};

/// Sums over the rounds, each weighed by a number that was fixed before it ran.
#[derive(Clone)]
pub(super) struct Estimate {
    power: f64,
    scattered: f64,
    variance: f64,
    weight: f64,
    /// In units of `delay_unit`, the power when it was first seen, which keeps them within f32.
    delays: [f32; DELAY_BINS as usize],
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
        delays: [0.0; DELAY_BINS as usize],
        delay_unit: 0.0,
        direct: 0.0,
        guess: 0.0,
    };

    /// Adds the ball's tallies of one round. A weight of zero leaves all but the guess alone.
    pub(super) fn add(&mut self, counts: &[u64], gauge: Gauge, weight: f64) {
        let (batches, delays) = counts.split_at(2 * BATCHES as usize);
        let (count, unit) = (f64::from(BATCHES), f64::from(gauge.counts).recip());
        let powers = || batches.chunks(2).map(|pair| (pair[0] as f64 + pair[1] as f64) * unit);
        let mean = powers().sum::<f64>() / count;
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
        self.scattered +=
            weight * unit * batches.chunks(2).map(|pair| pair[1] as f64).sum::<f64>() / count;
        let squares: f64 = powers().map(|power| (power - mean).powi(2)).sum();
        self.variance += weight * weight * squares / (count * (count - 1.0));
        if self.delay_unit == 0.0 {
            self.delay_unit = weight * mean;
        }
        let scale = (weight * unit / count / self.delay_unit) as f32;
        self.delays.iter_mut().zip(delays).for_each(|(sum, &counts)| *sum += counts as f32 * scale);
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

    pub(super) fn profile(&self, unit_m: f32) -> Option<DelayProfile> {
        let total = Some(self.sampled() + self.direct).filter(|&total| total > 0.0)?;
        let scale = self.delay_unit / self.weight.max(f64::MIN_POSITIVE) / total;
        let mut shares = self.delays.map(|sum| (f64::from(sum) * scale) as f32);
        shares[0] += (self.direct / total) as f32;
        Some(DelayProfile { unit_m, shares })
    }
}
