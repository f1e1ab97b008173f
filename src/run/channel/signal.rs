//! One receiver's signal against delay, frequency and azimuth. Amplitudes are in √mW.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use crate::run::RayPath;

/// Arrivals closer than this, 0.03 mm of path, are one even with unlimited bandwidth.
const SAME_DELAY_NS: f64 = 1e-4;
/// How many taps either side of an arrival a band-limited profile shows.
const SKIRT: i64 = 8;

pub(crate) fn milliwatts(dbm: f64) -> f64 {
    10_f64.powf(dbm / 10.0)
}

pub(crate) fn dbm(milliwatts: f64) -> Option<f64> {
    (milliwatts > 0.0).then(|| 10.0 * milliwatts.log10())
}

/// The delay that a band resolves; with no band, that within which the rest is one arrival.
pub(crate) fn tap_ns(bandwidth_mhz: f64) -> f64 {
    if bandwidth_mhz > 0.0 { 1e3 / bandwidth_mhz } else { 1.0 }
}

/// The delay in nanoseconds and the amplitude of each path that carries power, earliest first.
pub(crate) struct Arrivals(Vec<(f64, Complex64)>);

impl Arrivals {
    pub(crate) fn new(paths: &[RayPath]) -> Self {
        let arrival = |path: &RayPath| {
            let (size, phase) = (milliwatts(path.power_dbm?).sqrt(), path.phase_deg?.to_radians());
            Some((path.delay_ns, Complex64::from_polar(size, phase)))
        };
        Self(paths.iter().filter_map(arrival).collect())
    }

    pub(crate) fn first_ns(&self) -> Option<f64> {
        Some(self.0.first()?.0)
    }

    /// The sum at an offset from the carrier, with the amplitudes held as they are there.
    pub(crate) fn response(&self, offset_mhz: f64) -> Complex64 {
        let turned = |&(ns, amplitude): &(f64, Complex64)| {
            amplitude * Complex64::cis(-TAU * offset_mhz * 1e-3 * ns)
        };
        self.0.iter().map(turned).sum()
    }

    /// The impulse response through a flat band B at taps 1/B apart from the first arrival, near
    /// any arrival; with no bandwidth, the arrivals themselves.
    pub(crate) fn profile(&self, bandwidth_mhz: f64) -> Vec<(f64, Complex64)> {
        let Some(first_ns) = self.first_ns().filter(|_| bandwidth_mhz > 0.0) else {
            let together = self.0.chunk_by(|a, b| b.0 - a.0 < SAME_DELAY_NS);
            return together.map(|all| (all[0].0, all.iter().map(|one| one.1).sum())).collect();
        };
        let tap_ns = tap_ns(bandwidth_mhz);
        // sin π(x - k) is ± sin πx at every tap k, so each arrival needs one sine.
        let arrivals: Vec<_> = (self.0.iter())
            .map(|&(ns, amplitude)| ((ns - first_ns) / tap_ns, amplitude))
            .map(|(at, amplitude)| (at, amplitude, (PI * at).sin() / PI))
            .collect();
        let value = |tap: i64| {
            let sign = if tap % 2 == 0 { 1.0 } else { -1.0 };
            let part = |&(at, amplitude, sine): &(f64, Complex64, f64)| match at - tap as f64 {
                gap if gap.abs() < 1e-6 => amplitude,
                gap => amplitude * (sign * sine / gap),
            };
            (first_ns + tap as f64 * tap_ns, arrivals.iter().map(part).sum())
        };
        let (mut profile, mut next) = (Vec::new(), -SKIRT);
        for nearest in arrivals.iter().map(|arrival| arrival.0.round() as i64) {
            profile.extend((next.max(nearest - SKIRT)..=nearest + SKIRT).map(value));
            next = nearest + SKIRT + 1;
        }
        profile
    }
}

/// The RMS spread of powers at even steps round a circle, which is cut where the spread is least.
pub(crate) fn angular_spread_deg(powers: &[f64]) -> Option<f64> {
    let total = Some(powers.iter().sum::<f64>()).filter(|&total| total > 0.0)?;
    let variance = |cut: usize| {
        let shares = || powers[cut..].iter().chain(&powers[..cut]).map(|p| p / total).zip(0..);
        let centre: f64 = shares().map(|(share, step)| share * f64::from(step)).sum();
        shares().map(|(share, step)| share * (f64::from(step) - centre).powi(2)).sum::<f64>()
    };
    let least = (0..powers.len()).map(variance).reduce(f64::min)?;
    Some(least.sqrt() * 360.0 / powers.len() as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_beam_across_the_seam_is_narrow() {
        let mut powers = [0.0; 36];
        assert_eq!(angular_spread_deg(&powers), None);
        (powers[35], powers[1]) = (2.0, 2.0);
        assert!((angular_spread_deg(&powers).unwrap() - 10.0).abs() < 1e-9);
        let uniform = 10.0 * ((36.0 * 36.0 - 1.0) / 12.0_f64).sqrt();
        assert!((angular_spread_deg(&[1.0; 36]).unwrap() - uniform).abs() < 1e-9);
    }

    #[test]
    fn a_late_arrival_between_taps_spreads_as_a_sinc() {
        let arrivals = Arrivals(vec![(10.0, Complex64::ONE), (111.0, Complex64::I)]);
        let profile = arrivals.profile(500.0);
        assert_eq!(profile.len(), 34);
        let at = |ns: f64| profile.iter().find(|tap| tap.0 == ns).unwrap().1;
        assert!((at(10.0).re - 1.0).abs() < 1e-12 && at(12.0).re == 0.0);
        for (ns, sinc) in [(110.0, 2.0 / PI), (112.0, 2.0 / PI), (114.0, -2.0 / (3.0 * PI))] {
            assert!((at(ns).im - sinc).abs() < 1e-12, "{ns}");
        }
    }
}
