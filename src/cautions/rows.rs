//! Rows that have no power, or one that cannot be trusted.

use crate::channel::Block;
use crate::physics::wavelength_m;
use crate::run::{COINCIDENT_M, Simulation};
use crate::scenario::spec::Model;

/// The highest order carries real power above this share: a tenth of the field.
pub(crate) const REAL_POWER: f32 = 0.01;
/// Paths that sum to this far below their power have cancelled to within the rounding of f32.
const CANCELLED_DB: f64 = 65.0;

#[derive(Default)]
pub(super) struct OddRows {
    rows: u64,
    unreached: u64,
    coincident: u64,
    near_field: u64,
    cancelled: u64,
    unconverged: u64,
    highest_order_share: f32,
}

impl OddRows {
    pub(super) fn add(&mut self, block: &Block) {
        let wavelength_m = wavelength_m(block.link.frequency_ghz);
        self.rows += block.rows.len() as u64;
        for row in &block.rows {
            if row.distance_m < COINCIDENT_M {
                self.coincident += 1;
                continue;
            }
            let faded = (row.power_dbm.zip(row.power_mean_dbm))
                .is_none_or(|(power, mean)| mean - power > CANCELLED_DB);
            self.unreached += u64::from(row.paths == 0);
            self.cancelled += u64::from(row.paths > 0 && faded);
            self.near_field += u64::from(row.distance_m < wavelength_m);
            self.unconverged += u64::from(row.highest_order_share > REAL_POWER);
            self.highest_order_share = self.highest_order_share.max(row.highest_order_share);
        }
    }

    /// Zero where a higher order can add nothing: in a reduced model, or over a single plane.
    pub(super) fn highest_order_share(&self, simulation: &Simulation<'_>) -> f64 {
        let open_ended =
            simulation.spec().tracing.model == Model::Full && simulation.scene().planes.len() > 1;
        if open_ended { self.highest_order_share.into() } else { 0.0 }
    }

    /// A sampled rest makes up for paths that are missing or beyond the limits.
    pub(super) fn warnings(&self, simulation: &Simulation<'_>, sampled: bool) -> Vec<String> {
        let (rows, order, share) = (
            self.rows,
            simulation.spec().tracing.max_reflections,
            self.highest_order_share(simulation),
        );
        let counted = [
            (if sampled { 0 } else { self.unreached }, "no path arrives, so there is no power, and the fits leave them out".to_owned()),
            (self.coincident, "the receiver is at the transmitter, so it has only echoes and no path loss; and no power at all if either antenna is aimed at its peer".to_owned()),
            (self.near_field, "the receiver is within a wavelength of the transmitter, where rays do not describe the field".to_owned()),
            (
                // A fine map has the odd true null that is as deep.
                if self.cancelled * 1000 > rows { self.cancelled } else { 0 },
                "the paths bring no power, or cancel to within rounding, as between ideal cross-polarised antennas or behind metal; give real antennas their xpd_db".to_owned(),
            ),
            (
                if share > 0.0 && order > 0 && !sampled { self.unconverged } else { 0 },
                format!("paths with {order} reflections still carry over 1% of the power (up to {:.1}%), so tracing.max_reflections is too low for the result to have converged", 100.0 * share),
            ),
        ];
        counted
            .into_iter()
            .filter(|counted| counted.0 > 0)
            .map(|(count, text)| format!("In {count} of {rows} rows {text}."))
            .collect()
    }
}
