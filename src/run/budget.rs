//! The link budget: from a sum of unit amplitudes to dBm and path loss.

use std::f64::consts::PI;

use glam::DVec3;

use super::channel::signal::tap_ns;
use super::delays::Threshold;
use super::row::COINCIDENT_M;
use super::{Link, Simulation};
use crate::physics::{LIGHT_M_PER_NS, wavelength_m};
use crate::scenario::antenna::Target;

/// What turns a link's sums into decibels.
pub(super) struct Budget {
    pub transmitter: DVec3,
    /// The power received by a path of unit amplitude.
    pub unit_dbm: f64,
    /// Of the transmitter's antenna, then the receivers'.
    pub peaks_dbi: [f64; 2],
    pub radiated_dbm: f64,
    pub wideband: bool,
    pub local_mean: bool,
    pub threshold: Threshold,
    aims_at_peer: bool,
}

impl Budget {
    pub(super) fn new(simulation: &Simulation<'_>, link: &Link, frequency: usize) -> Self {
        let spec = simulation.spec();
        let transmitter = &spec.transmitters[link.transmitter];
        let ends = simulation.ends(link);
        let peaks_dbi = ends.map(|end| end.patterns[frequency].peak_dbi);
        Self {
            transmitter: transmitter.position_m.into(),
            unit_dbm: transmitter.power_dbm
                + 20.0 * (wavelength_m(link.frequency_ghz) / (4.0 * PI)).log10(),
            peaks_dbi,
            radiated_dbm: transmitter.power_dbm + peaks_dbi.iter().sum::<f64>(),
            wideband: spec.bandwidth_mhz > 0.0,
            local_mean: spec.analysis.local_mean,
            aims_at_peer: ends.iter().any(|end| matches!(end.target, Target::Peer)),
            threshold: Threshold {
                share: spec.analysis.delay_threshold_db.map_or(0.0, |db| 10_f64.powf(-db / 10.0)),
                resolution_m: LIGHT_M_PER_NS * tap_ns(spec.bandwidth_mhz),
            },
        }
    }

    /// Whether a receiver at this distance is at the very peer that an antenna should point to.
    pub(super) fn has_no_aim(&self, distance_m: f64) -> bool {
        self.aims_at_peer && distance_m < COINCIDENT_M
    }
}
