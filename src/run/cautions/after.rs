//! What shows only in the results.

use crate::physics::wavelength_m;
use crate::run::row::COINCIDENT_M;
use crate::run::{Block, Launch, Simulation};
use crate::scenario::spec::Model;
use crate::search::Found;

/// The highest order carries real power above this share: a tenth of the field.
pub(crate) const REAL_POWER: f32 = 0.01;
/// Paths that sum to this far below their power have cancelled to within the rounding of f32.
const CANCELLED_DB: f64 = 65.0;

#[derive(Default)]
pub(in crate::run) struct Tally {
    of_searches: Vec<String>,
    rows: u64,
    unreached: u64,
    coincident: u64,
    near_field: u64,
    cancelled: u64,
    unconverged: u64,
    highest_order_share: f32,
}

impl Tally {
    pub(in crate::run) fn searched(
        &mut self,
        simulation: &Simulation<'_>,
        transmitter: usize,
        found: &Found,
    ) {
        if let Some(reached) = found.saturation {
            let launch = Launch::new(transmitter, reached);
            let missing = match reached.first_order {
                0 => String::new(),
                order => format!(" with {order} or more reflections"),
            };
            self.of_searches.push(format!(
                "Transmitter {transmitter} was searched by launching {} rays, so paths{missing} may be missing. More than one ray found {:.1}% of its {} sequences; raise tracing.rays to bring that nearer to 100%.",
                launch.rays,
                100.0 * launch.saturation,
                launch.sequences
            ));
        }
        let (tracing, limits) = (&simulation.spec().tracing, &found.limits);
        if tracing.model == Model::Full
            && (limits.reflections, limits.transmissions)
                != (tracing.max_reflections, tracing.max_transmissions)
        {
            self.of_searches.push(format!(
                "The exact paths of transmitter {transmitter} end at {} reflections and {} transmissions, as those that were asked for would outgrow tracing.budget. The other reflected and transmitted paths are in the sampled rest.",
                limits.reflections, limits.transmissions
            ));
        }
        if let Some(order) = found.diffraction_stopped_at {
            self.of_searches.push(match order {
                0 => format!("Transmitter {transmitter} has no diffracted paths, as they would outgrow tracing.budget, so its shadows are too deep. Raise the budget."),
                _ => format!("Transmitter {transmitter} has no diffracted paths with {order} or more reflections, as they would outgrow tracing.budget. Raise it, or lower tracing.max_diffraction_reflections."),
            });
        }
    }

    pub(in crate::run) fn add(&mut self, block: &Block) {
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
    pub(in crate::run) fn highest_order_share(&self, simulation: &Simulation<'_>) -> f64 {
        let open_ended =
            simulation.spec().tracing.model == Model::Full && simulation.scene().planes.len() > 1;
        if open_ended { self.highest_order_share.into() } else { 0.0 }
    }

    /// A sampled rest makes up for paths that are missing or beyond the limits.
    pub(in crate::run) fn warnings(
        &self,
        simulation: &Simulation<'_>,
        sampled: bool,
    ) -> Vec<String> {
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
        let counted = counted
            .into_iter()
            .filter(|counted| counted.0 > 0)
            .map(|(count, text)| format!("In {count} of {rows} rows {text}."));
        self.of_searches.iter().cloned().chain(counted).collect()
    }
}
