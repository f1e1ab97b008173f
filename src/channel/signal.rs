//! One receiver's signal against delay, frequency and azimuth. Amplitudes are in √mW.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use crate::physics::LIGHT_M_PER_NS;
use crate::trace::Arrival;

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

/// The paths that carry power, in each of a band's even parts. One part stands for a band whose
/// amplitudes are held as they are at the carrier.
#[derive(Clone, Default)]
pub(crate) struct Signal(Vec<BandPart>);

#[derive(Clone)]
struct BandPart {
    /// Of its middle from the carrier.
    offset_mhz: f64,
    /// The delay in nanoseconds and the amplitude there of each path, earliest first.
    arrivals: Vec<(f64, Complex64)>,
}

impl Signal {
    /// Adds the next part, where a unit of amplitude is `unit`.
    pub(super) fn add(&mut self, offset_mhz: f64, arrivals: &[Arrival], unit: f64) {
        let heard = arrivals.iter().filter(|one| one.power() * unit > 0.0);
        let arrivals =
            heard.map(|one| (one.flight_m / LIGHT_M_PER_NS, one.field() * unit)).collect();
        self.0.push(BandPart { offset_mhz, arrivals });
    }

    pub(crate) fn first_ns(&self) -> Option<f64> {
        self.0.iter().filter_map(|part| Some(part.arrivals.first()?.0)).reduce(f64::min)
    }

    /// The sum at even steps across a band of one part, with both its ends.
    pub(super) fn response(&self, bandwidth_mhz: f64, steps: u32) -> Vec<Complex64> {
        let mut sums = vec![Complex64::ZERO; steps as usize + 1];
        for &(ns, amplitude) in self.0.iter().flat_map(|part| &part.arrivals) {
            let turns = bandwidth_mhz * 1e-3 * ns;
            let (mut field, step) = (
                amplitude * Complex64::cis(PI * turns),
                Complex64::cis(-TAU * turns / f64::from(steps)),
            );
            for sum in &mut sums {
                (*sum, field) = (*sum + field, field * step);
            }
        }
        sums
    }

    /// The impulse response through a flat band B at taps 1/B apart from the first arrival, near
    /// any arrival; with no bandwidth, the arrivals themselves.
    pub(crate) fn profile(&self, bandwidth_mhz: f64) -> Vec<(f64, Complex64)> {
        let Some(first_ns) = self.first_ns() else { return Vec::new() };
        if bandwidth_mhz == 0.0 {
            let together = self.0[0].arrivals.chunk_by(|a, b| b.0 - a.0 < SAME_DELAY_NS);
            return together.map(|all| (all[0].0, all.iter().map(|one| one.1).sum())).collect();
        }
        let (tap_ns, count) = (tap_ns(bandwidth_mhz), self.0.len() as f64);
        let arrivals = self.0.iter().flat_map(|part| &part.arrivals);
        let mut nearest: Vec<_> =
            arrivals.map(|one| ((one.0 - first_ns) / tap_ns).round() as i64).collect();
        nearest.sort_unstable();
        let (mut profile, mut next) = (Vec::new(), -SKIRT);
        for nearest in nearest {
            let taps = next.max(nearest - SKIRT)..=nearest + SKIRT;
            profile.extend(taps.map(|tap| (first_ns + tap as f64 * tap_ns, Complex64::ZERO)));
            next = nearest + SKIRT + 1;
        }
        // A part passes each arrival as a sinc. The sine of a difference comes from the two angles'
        // own, so that each arrival and each tap needs only one.
        let angle = |ns: f64| PI * (ns - first_ns) / (tap_ns * count);
        for BandPart { offset_mhz, arrivals } in &self.0 {
            let turned = |&(ns, amplitude)| (angle(ns), Complex64::cis(angle(ns)), amplitude);
            let arrivals: Vec<(_, _, Complex64)> = arrivals.iter().map(turned).collect();
            for (ns, value) in &mut profile {
                let (here, back) = (angle(*ns), Complex64::cis(-angle(*ns)));
                let passed = arrivals.iter().map(|&(at, turn, amplitude)| match at - here {
                    gap if gap.abs() < 1e-6 => amplitude,
                    gap => amplitude * ((turn * back).im / gap),
                });
                *value += passed.sum::<Complex64>()
                    * Complex64::from_polar(count.recip(), TAU * offset_mhz * 1e-3 * *ns);
            }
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
        let arrivals = vec![(10.0, Complex64::ONE), (111.0, Complex64::I)];
        let profile = Signal(vec![BandPart { offset_mhz: 0.0, arrivals }]).profile(500.0);
        assert_eq!(profile.len(), 34);
        let at = |ns: f64| profile.iter().find(|tap| tap.0 == ns).unwrap().1;
        assert!((at(10.0).re - 1.0).abs() < 1e-12 && at(12.0).re.abs() < 1e-12);
        for (ns, sinc) in [(110.0, 2.0 / PI), (112.0, 2.0 / PI), (114.0, -2.0 / (3.0 * PI))] {
            assert!((at(ns).im - sinc).abs() < 1e-12, "{ns}");
        }
    }
}
