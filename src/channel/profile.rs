//! One receiver's power against delay: its exact paths with their phases, plus its sampled rest.

use std::collections::BTreeMap;

use super::row::Row;
use super::signal::{Signal, dbm, tap_ns};
use crate::physics::LIGHT_M_PER_NS;

/// The rest is shown until all but this share of it has arrived, in at most so many taps.
const UNSHOWN_SHARE: f64 = 1e-6;
const MOST_TAPS: f64 = 100_000.0;

pub(crate) struct PowerProfile {
    /// The delay of the first arrival.
    pub first_ns: f64,
    /// The earliest first.
    pub taps: Vec<PowerTap>,
}

/// Powers are in mW.
#[derive(Clone, Copy, Default)]
pub(crate) struct PowerTap {
    pub ns: f64,
    pub exact: f64,
    pub sampled: f64,
}

impl PowerTap {
    pub(crate) fn dbm(&self) -> Option<f64> {
        dbm(self.exact + self.sampled)
    }

    pub(crate) fn sampled_share(&self) -> Option<f64> {
        self.dbm().map(|_| self.sampled / (self.exact + self.sampled))
    }
}

impl PowerProfile {
    /// Over a band, each tap holds the rest that arrives within half a tap of it. With no band,
    /// the rest has taps of its own, 1 ns apart, among the single arrivals.
    pub(crate) fn new(row: &Row, signal: &Signal, bandwidth_mhz: f64) -> Self {
        let (spans, step_ns) = (spans_of_rest(row), tap_ns(bandwidth_mhz));
        let earliest_ns = spans.first().map(|&([from, to], _)| from.midpoint(to));
        let origin_ns = signal.first_ns().or(earliest_ns).unwrap_or(0.0);
        let first_ns = match spans.first() {
            Some(&([from, to], _)) if to < origin_ns => from.midpoint(to),
            _ => origin_ns,
        };
        let mut sampled = BTreeMap::<i64, f64>::new();
        for (span, power) in spans {
            let [from, to] = span.map(|ns| ((ns - origin_ns) / step_ns + 0.5).min(MOST_TAPS));
            for tap in from.floor() as i64..to.ceil() as i64 {
                let overlap = to.min(tap as f64 + 1.0) - from.max(tap as f64);
                *sampled.entry(tap).or_default() += power * overlap * step_ns / (span[1] - span[0]);
            }
        }
        let mut taps = Vec::new();
        for (ns, amplitude) in signal.profile(bandwidth_mhz) {
            let nearest = ((ns - origin_ns) / step_ns).round() as i64;
            let sampled = (bandwidth_mhz > 0.0).then(|| sampled.remove(&nearest)).flatten();
            let (exact, sampled) = (amplitude.norm_sqr(), sampled.unwrap_or(0.0));
            taps.push(PowerTap { ns, exact, sampled });
        }
        let alone =
            |(tap, sampled)| PowerTap { ns: origin_ns + tap as f64 * step_ns, exact: 0.0, sampled };
        taps.extend(sampled.into_iter().map(alone));
        taps.sort_by(|a, b| a.ns.total_cmp(&b.ns));
        Self { first_ns, taps }
    }
}

/// Spans of delay in nanoseconds, each with its power in mW.
fn spans_of_rest(row: &Row) -> Vec<([f64; 2], f64)> {
    let power = row.sampled_power();
    let (mut spans, mut to_come) = (Vec::new(), 1.0);
    for tap in row.profile.iter().flat_map(|profile| profile.taps()) {
        if to_come > UNSHOWN_SHARE {
            let span = [tap.from_m, tap.to_m].map(|m| (row.distance_m + m) / LIGHT_M_PER_NS);
            spans.push((span, power * tap.share));
        }
        to_come -= tap.share;
    }
    spans
}
