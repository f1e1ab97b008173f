//! One receiver's results, in the user's units.

use std::f64::consts::LN_10;
use std::sync::Arc;

use super::delays::{Delays, Threshold};
use super::signal::milliwatts;
use crate::physics::LIGHT_M_PER_NS;
use crate::run::{COINCIDENT_M, LARGEST_ERROR_DB, PreparedLink};
use crate::trace::Sums;
use crate::transport::{DelayProfile, Rest};

/// Shares of the incoherent power below which a sum is only the rounding of f32: of the fields at
/// the carrier, and of their products over a band.
const CARRIER_ROUNDING: f64 = 1e-10;
const BAND_ROUNDING: f64 = 1e-5;

/// A row of `receivers.csv`. A value is `None` where it does not exist, such as the power at a
/// receiver that no path reaches.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The index within the group.
    pub receiver: usize,
    /// x, y and z.
    pub position_m: [f64; 3],
    /// In a straight line to the transmitter.
    pub distance_m: f64,
    /// Whether the direct path is clear.
    pub los: bool,
    /// Geometric paths, whatever their strength.
    pub paths: u32,
    /// The exact paths' mean over the scenario's bandwidth, plus the sampled rest.
    pub power_dbm: Option<f64>,
    /// Of the complex sum at the carrier.
    pub power_coherent_dbm: Option<f64>,
    /// Of the same sum, from -180 to 180.
    pub phase_deg: Option<f64>,
    /// The sum of the exact paths' powers.
    pub power_incoherent_dbm: Option<f64>,
    /// The transmitter's power and both peak gains, less `power_dbm`; or less `power_mean_dbm`,
    /// with `analysis.local_mean`. An echo at the transmitter has none.
    pub path_loss_db: Option<f64>,
    /// The direct path's power over all other power.
    pub k_factor_db: Option<f64>,
    /// After the first arrival, weighted by power.
    pub mean_excess_delay_ns: Option<f64>,
    /// About that mean.
    pub rms_delay_spread_ns: Option<f64>,
    /// From the first arrival to the last.
    pub max_excess_delay_ns: Option<f64>,
    /// The mean excess delay over the RMS delay spread.
    pub dispersion_factor: Option<f64>,
    /// The part of the local mean that the five strongest paths carry.
    pub strongest_five_share: Option<f64>,
    /// The local mean: the sum of the exact paths' powers, plus the sampled rest.
    pub power_mean_dbm: Option<f64>,
    /// The part of it that was scattered at least once.
    pub power_scattered_dbm: Option<f64>,
    /// Its standard error, if the rest was sampled.
    pub power_mean_error_db: Option<f64>,
    /// The part of it that was sampled, from 0 to 1.
    pub sampled_share: Option<f64>,
    /// The RMS spread of the Doppler shifts, weighted by power, if either end moves.
    pub doppler_spread_hz: Option<f64>,
    /// The part of the exact paths' power that those with `max_reflections` reflections carry.
    pub(crate) highest_order_share: f32,
    /// Of the sampled rest.
    pub(crate) profile: Option<Arc<DelayProfile>>,
}

pub(super) fn decibels(power: f64) -> Option<f64> {
    (power > 0.0 && power.is_finite()).then(|| 10.0 / LN_10 * power.ln())
}

impl Row {
    /// The power that path loss is taken from.
    pub(crate) fn level_dbm(&self, local_mean: bool) -> Option<f64> {
        if local_mean { self.power_mean_dbm } else { self.power_dbm }
    }

    /// Of the sampled rest, in mW.
    pub(crate) fn sampled_power(&self) -> f64 {
        self.power_mean_dbm.map_or(0.0, milliwatts) * self.sampled_share.unwrap_or(0.0)
    }

    pub(super) fn new(
        link: &PreparedLink<'_>,
        receiver: usize,
        sums: &Sums,
        rest: Option<&Rest>,
        threshold: Threshold,
    ) -> Self {
        let (spec, budget, position) =
            (link.simulation.spec(), &link.budget, link.layout().at(receiver));
        let mut row = Self {
            receiver,
            position_m: position.to_array(),
            distance_m: position.distance(budget.transmitter),
            ..Self::default()
        };
        if budget.has_no_aim(row.distance_m) {
            return row;
        }
        (row.los, row.paths) = (sums.los > 0.0, sums.paths as u32);
        let unit = if sums.scale < f32::MIN_POSITIVE { 0.0 } else { f64::from(sums.scale).powi(2) };
        let (re, im) = (f64::from(sums.re), f64::from(sums.im));
        let (incoherent, band) = (unit * f64::from(sums.incoherent), unit * f64::from(sums.band));
        let sampled = rest.map_or(0.0, |rest| rest.power);
        let mean = rest.map_or(incoherent, |rest| rest.local_mean);
        if mean + incoherent == 0.0 {
            return row;
        }

        let dbm = |power: f64| Some(decibels(power)? + budget.unit_dbm);
        let coherent =
            Some(unit * (re * re + im * im)).filter(|&power| power > CARRIER_ROUNDING * incoherent);
        let in_band =
            Some(band).filter(|_| coherent.is_some() || band > BAND_ROUNDING * incoherent);
        let of_paths = if spec.bandwidth_mhz > 0.0 { in_band } else { coherent };
        row.power_dbm = dbm(of_paths.unwrap_or(0.0).max(0.0) + sampled);
        row.power_coherent_dbm = coherent.and_then(dbm);
        row.phase_deg = coherent.map(|_| im.atan2(re).to_degrees());
        row.power_incoherent_dbm = dbm(incoherent);
        row.power_mean_dbm = row.power_incoherent_dbm;
        row.sampled_share = Some(sampled / mean.max(f64::MIN_POSITIVE));
        let five = sums.first + sums.second + sums.third + sums.fourth + sums.fifth;
        row.strongest_five_share = (incoherent + sampled > 0.0)
            .then(|| (unit * f64::from(five) / (incoherent + sampled)).min(1.0));
        row.highest_order_share = if unit > 0.0 { sums.highest / sums.incoherent } else { 0.0 };

        let mut delays = Delays::of_exact_paths(sums);
        if let Some(rest) = rest {
            row.power_mean_dbm = dbm(mean);
            row.power_scattered_dbm = dbm(rest.scattered);
            row.power_mean_error_db =
                Some((10.0 / LN_10 * rest.error / mean).min(LARGEST_ERROR_DB));
            row.profile.clone_from(&rest.profile);
            delays.add(rest, threshold);
        }
        let level_dbm =
            row.level_dbm(spec.analysis.local_mean).filter(|_| row.distance_m >= COINCIDENT_M);
        row.path_loss_db = level_dbm.map(|power| budget.radiated_dbm - power);
        if delays.power() == 0.0 {
            return row;
        }
        let [mean_ns, spread_ns, last_ns] = delays.lengths_m().map(|m| m / LIGHT_M_PER_NS);
        Self {
            k_factor_db: decibels(delays.direct / delays.indirect),
            mean_excess_delay_ns: Some(mean_ns),
            rms_delay_spread_ns: Some(spread_ns),
            max_excess_delay_ns: Some(last_ns),
            // Below a femtosecond the spread is rounding, and so would the ratio be.
            dispersion_factor: (spread_ns > 1e-6).then(|| mean_ns / spread_ns),
            ..row
        }
    }
}
