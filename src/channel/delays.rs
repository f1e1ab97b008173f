//! A receiver's delay statistics, over its exact paths and its sampled rest.

use super::signal::tap_ns;
use crate::physics::LIGHT_M_PER_NS;
use crate::scenario::spec::Spec;
use crate::trace::Sums;
use crate::transport::{Rest, Tap};

/// The rest never quite ends, so the last arrival is where all but this share of the power is in.
const LATE_SHARE: f64 = 1e-3;

/// The arrivals above the threshold. Lengths are in metres beyond the strongest exact path's.
#[derive(Clone, Copy, Default)]
pub(super) struct Delays {
    /// The power of the direct path, and that of all else.
    pub direct: f64,
    pub indirect: f64,
    /// Power times length, and times its square.
    first_moment: f64,
    second_moment: f64,
    earliest: f64,
    latest: f64,
    /// Of the strongest exact path: its power, and its length beyond the straight line.
    strongest: f64,
    anchor: f64,
}

/// Which parts of the rest count: those that bring, within one resolved length, at least a share
/// of the strongest arrival's power.
#[derive(Clone, Copy)]
pub(super) struct Threshold {
    share: f64,
    resolution_m: f64,
}

impl Threshold {
    pub(super) fn new(spec: &Spec) -> Self {
        Self {
            share: spec.analysis.delay_threshold_db.map_or(0.0, |db| 10_f64.powf(-db / 10.0)),
            resolution_m: LIGHT_M_PER_NS * tap_ns(spec.bandwidth_mhz),
        }
    }
}

impl Delays {
    pub(super) fn of_exact_paths(sums: &Sums) -> Self {
        if sums.scale < f32::MIN_POSITIVE {
            return Self::default();
        }
        let power = |sum: f32| f64::from(sum) * f64::from(sums.scale).powi(2);
        Self {
            direct: power(sums.direct),
            indirect: power(sums.scattered),
            first_moment: power(sums.moment),
            second_moment: power(sums.spread),
            earliest: sums.earliest.into(),
            latest: sums.latest.into(),
            strongest: power(sums.first),
            anchor: sums.anchor.into(),
        }
    }

    pub(super) fn add(&mut self, rest: &Rest, threshold: Threshold) {
        let Some(profile) = &rest.profile else { return };
        let resolved =
            |tap: &Tap| rest.power * tap.share * (threshold.resolution_m / tap.width_m()).min(1.0);
        let strongest = profile.taps().map(|tap| resolved(&tap)).fold(self.strongest, f64::max);
        let taps = profile.taps().filter(|tap| resolved(tap) >= threshold.share * strongest);
        let Some(first) = taps.clone().next() else { return };
        let no_paths = self.power() == 0.0;
        if no_paths || first.to_m - self.anchor < self.earliest {
            self.earliest = first.middle_m() - self.anchor;
        }
        if no_paths {
            self.latest = self.earliest;
        }
        let mut to_come: f64 = taps.clone().map(|tap| rest.power * tap.share).sum();
        let negligible = LATE_SHARE * (self.power() + to_come);
        for tap in taps {
            let power = rest.power * tap.share;
            let length = (tap.middle_m() - self.anchor).max(self.earliest);
            self.indirect += power;
            self.first_moment += power * length;
            // Evenly spread over the tap, but the first may be one ray through many walls.
            let within = if length > self.earliest { tap.width_m().powi(2) / 12.0 } else { 0.0 };
            self.second_moment += power * (length * length + within);
            if to_come > negligible {
                self.latest = self.latest.max(length);
            }
            to_come -= power;
        }
    }

    pub(super) fn power(&self) -> f64 {
        self.direct + self.indirect
    }

    /// The mean length after the first arrival, the RMS spread about it, and the last arrival's
    /// (Al-Samman et al., Eq. 11 to 13).
    pub(super) fn lengths_m(&self) -> [f64; 3] {
        let centre = self.first_moment / self.power();
        [
            (centre - self.earliest).max(0.0),
            (self.second_moment / self.power() - centre * centre).max(0.0).sqrt(),
            self.latest - self.earliest,
        ]
    }
}
