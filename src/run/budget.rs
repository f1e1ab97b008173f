//! The link budget: from a sum of unit amplitudes to dBm and path loss.

use std::f64::consts::PI;

use glam::DVec3;

use super::link::Link;
use super::simulation::Simulation;
use crate::physics::wavelength_m;
use crate::scenario::antenna::Target;

/// A receiver nearer than this to the transmitter is at it, and has only echoes.
pub(crate) const COINCIDENT_M: f64 = 1e-6;

/// What turns a link's sums into decibels.
#[derive(Clone)]
pub(crate) struct LinkBudget {
    pub transmitter: DVec3,
    /// The power received by a path of unit amplitude.
    pub unit_dbm: f64,
    /// Of the transmitter's antenna, then the receivers'.
    pub peaks_dbi: [f64; 2],
    pub radiated_dbm: f64,

    aims_at_peer: bool,
}

impl LinkBudget {
    pub(super) fn new(simulation: &Simulation<'_>, link: &Link, frequency: usize) -> Self {
        let transmitter = &simulation.spec().transmitters[link.transmitter];
        let ends = simulation.ends(link);
        let peaks_dbi = ends.map(|end| end.patterns[frequency].peak_dbi);
        Self {
            transmitter: transmitter.position_m.into(),
            unit_dbm: transmitter.power_dbm
                + 20.0 * (wavelength_m(link.frequency_ghz) / (4.0 * PI)).log10(),
            peaks_dbi,
            radiated_dbm: transmitter.power_dbm + peaks_dbi.iter().sum::<f64>(),

            aims_at_peer: ends.iter().any(|end| matches!(end.target, Target::Peer)),
        }
    }

    /// In the units of a path's power.
    pub(crate) fn power(&self, dbm: f64) -> f64 {
        10_f64.powf((dbm - self.unit_dbm) / 10.0)
    }

    /// Whether a receiver at this distance is at the very peer that an antenna should point to.
    pub(crate) fn has_no_aim(&self, distance_m: f64) -> bool {
        self.aims_at_peer && distance_m < COINCIDENT_M
    }
}
