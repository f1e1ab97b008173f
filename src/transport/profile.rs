//! The rest's power against delay. Bins widen with the delay, as the tail grows smoother.

use crate::record::shared_constants;

shared_constants! {
    DELAYS;
    DELAY_BINS = 96;
    BINS_AN_OCTAVE = 8;
}

/// The bin of a ray that is longer than the straight line by so many units: even steps within
/// each doubling of one plus that, which the bits of a float give directly.
#[inline(always)]
pub(super) fn delay_bin(excess: f32) -> u32 {
    let steps =
        ((1.0 + excess.max(0.0)).to_bits() - 1_f32.to_bits()) / ((1 << 23) / BINS_AN_OCTAVE);
    steps.min(DELAY_BINS - 1)
}

/// How the rest at one receiver is spread over delay.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct DelayProfile {
    pub(super) unit_m: f32,
    /// They add up to 1.
    pub(super) shares: [f32; DELAY_BINS as usize],
}

/// The part of the rest whose paths are longer than the straight line by between two lengths.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tap {
    pub from_m: f64,
    pub to_m: f64,
    pub share: f64,
}

impl Tap {
    pub(crate) fn middle_m(&self) -> f64 {
        self.from_m.midpoint(self.to_m)
    }

    pub(crate) fn width_m(&self) -> f64 {
        self.to_m - self.from_m
    }
}

impl DelayProfile {
    pub(super) const NONE: Self = Self { unit_m: 0.0, shares: [0.0; DELAY_BINS as usize] };

    /// With a share of another in the same unit.
    pub(super) fn mixed(&self, other: &Self, share: f32) -> Self {
        let mix = |bin: usize| (1.0 - share) * self.shares[bin] + share * other.shares[bin];
        Self { unit_m: self.unit_m, shares: std::array::from_fn(mix) }
    }

    /// Those that hold any power, the earliest first.
    pub(crate) fn taps(&self) -> impl Iterator<Item = Tap> + Clone + '_ {
        let start_m = |bin: u32| {
            let (octave, step) = (bin / BINS_AN_OCTAVE, bin % BINS_AN_OCTAVE);
            let start = f64::from((BINS_AN_OCTAVE + step) << octave) / f64::from(BINS_AN_OCTAVE);
            (start - 1.0) * f64::from(self.unit_m)
        };
        (0..).zip(&self.shares).filter(|bin| *bin.1 > 0.0).map(move |(bin, &share)| Tap {
            from_m: start_m(bin),
            to_m: start_m(bin + 1),
            share: share.into(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_length_falls_between_the_ends_of_its_bin() {
        for excess in [0.0, 0.1, 0.99, 1.0, 7.3, 250.0, 3000.0] {
            let mut profile = DelayProfile { unit_m: 2.0, ..DelayProfile::NONE };
            profile.shares[delay_bin(excess) as usize] = 1.0;
            let tap = profile.taps().next().unwrap();
            assert!((tap.from_m..tap.to_m).contains(&(2.0 * f64::from(excess))), "{tap:?}");
        }
    }
}
