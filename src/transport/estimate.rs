//! One ball's estimate, gathered over the rounds.

use std::sync::Arc;

use super::profile::DelayProfile;
use super::round::{BATCHES, TallyScale};
use super::round_result::{DelayCounts, ReceiverEstimate};

/// Means over the rounds, each weighed by a number that was fixed before it ran.
#[derive(Clone, Default)]
pub(super) struct Estimate {
    pub sampled: f64,
    pub scattered: f64,
    pub standard_error: f64,
    /// Weighed sums in units of `delay_unit`, the first of them, which keeps them within f32.
    delays: Option<Arc<DelayProfile>>,
    delay_unit: f64,
    /// The straight ray through more walls than the exact paths cross, which has no error.
    pub direct: f64,
    /// The latest power that any round found, counted or not.
    pub guess: f64,
}

/// A round's weight, and its share of all weights so far.
#[derive(Clone, Copy)]
pub(super) struct Weight {
    pub own: f64,
    pub share: f64,
}

impl Estimate {
    /// Adds what one round found. A weight of zero leaves all but the guess alone.
    pub(super) fn add(
        &mut self,
        of_round: ReceiverEstimate,
        delays: Option<&DelayCounts>,
        tally_scale: TallyScale,
        Weight { own: weight, share }: Weight,
    ) {
        let (unit, kept) = (f64::from(tally_scale.counts).recip(), 1.0 - share);
        let mean = f64::from(of_round.mean) * unit;
        if weight > 0.0 {
            self.sampled = kept * self.sampled + share * mean;
            self.scattered = kept * self.scattered + share * unit * f64::from(of_round.scattered);
            let variance = (share * mean).powi(2) * f64::from(of_round.variance);
            self.standard_error = ((kept * self.standard_error).powi(2) + variance).sqrt();
        }
        if mean == 0.0 {
            return;
        }
        self.guess = if weight > 0.0 { self.sampled } else { mean };
        if let Some(delays) = delays {
            if self.delay_unit == 0.0 {
                self.delay_unit = weight * mean;
            }
            let scale = (weight * unit / f64::from(BATCHES) / self.delay_unit) as f32;
            let sums = self.delay_sums().shares.iter_mut();
            sums.zip(delays).for_each(|(sum, counts)| *sum += counts * scale);
        }
    }

    fn delay_sums(&mut self) -> &mut DelayProfile {
        Arc::make_mut(self.delays.get_or_insert_with(|| Arc::new(DelayProfile::NONE)))
    }

    /// Given the sum of the rounds' weights.
    pub(super) fn take_profile(&mut self, weights: f64, unit_m: f32) -> Option<Arc<DelayProfile>> {
        let total = Some(self.sampled + self.direct).filter(|&total| total > 0.0)?;
        let scale = (self.delay_unit / weights / total) as f32;
        let (direct, profile) = (self.direct / total, self.delay_sums());
        profile.shares.iter_mut().for_each(|sum| *sum *= scale);
        profile.shares[0] += direct as f32;
        profile.unit_m = unit_m;
        self.delays.take()
    }
}
