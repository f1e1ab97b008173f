//! How far the sampled rest got, and where it fell short.

use crate::run::row::LARGEST_ERROR_DB;
use crate::run::{Caution, Link, SampledRest, Simulation, Summary};
use crate::transport::{Outcome, Standing};

/// Rays given up with less than this share of the transmitter's power change nothing.
const NEGLIGIBLE_SHARE: f64 = 0.01;

pub(in crate::run) struct SamplingTally {
    pub goal_db: f64,
    rays: u64,
    accuracy_db: f64,
    cut_short: f64,
    unreached: Affected,
    sealed: Affected,
    below_floor: Affected,
}

/// How many rows, and the first of them.
#[derive(Default)]
struct Affected(u64, Option<(Link, usize)>);

impl SamplingTally {
    pub(in crate::run) fn new(goal_db: f64) -> Self {
        let none = Affected::default;
        Self {
            goal_db,
            rays: 0,
            accuracy_db: 0.0,
            cut_short: 0.0,
            unreached: none(),
            sealed: none(),
            below_floor: none(),
        }
    }

    /// Takes in the outcome for a link's receivers from `first` on.
    pub(in crate::run) fn add(&mut self, link: &Link, first: usize, outcome: &Outcome) {
        self.rays += outcome.rays;
        self.accuracy_db = self.accuracy_db.max(outcome.accuracy_db);
        self.cut_short = self.cut_short.max(outcome.cut_short);
        for (receiver, rest) in (first..).zip(&outcome.rests) {
            let Affected(count, example) = match rest.standing {
                Standing::Estimated => continue,
                Standing::Unreached => &mut self.unreached,
                Standing::Sealed => &mut self.sealed,
                Standing::BelowFloor => &mut self.below_floor,
            };
            *count += 1;
            example.get_or_insert_with(|| (link.clone(), receiver));
        }
    }

    pub(in crate::run) fn report(self, simulation: &Simulation<'_>, summary: &mut Summary) {
        let Self { goal_db, rays, .. } = self;
        let accuracy_db =
            self.accuracy_db.is_finite().then(|| self.accuracy_db.min(LARGEST_ERROR_DB));
        let converged = self.accuracy_db <= goal_db;
        summary.sampling = Some(SampledRest { rays, accuracy_db, converged });
        let affected = [
            (
                self.sealed,
                "the receiver is sealed off from the transmitter, so there is no power, and the fits leave them out; if it is only in a shadow, add tracing.diffraction or scattering",
            ),
            (
                self.below_floor,
                "the local mean is below tracing.floor_dbm, so it is rough or missing, and any value counts in the fits as it is; lower the floor to spend rays there",
            ),
            (
                self.unreached,
                "no path and no sampled ray has arrived, although one could, so the power is not known; raise tracing.max_samples or tracing.averaging_m",
            ),
        ];
        for (Affected(count, example), text) in affected {
            let Some((Link { transmitter, group, .. }, receiver)) = example else { continue };
            summary.warnings.push(format!(
                "In {count} of {} rows {text}. The first is receiver {receiver} of group {group}, from transmitter {transmitter}.",
                summary.rows
            ));
        }
        if !converged {
            let reached = match accuracy_db {
                Some(db) => {
                    format!("95% of the receivers are within a standard error of {db:.3} dB")
                }
                None => "over 5% of a link's receivers were not reached".to_owned(),
            };
            let most = simulation.spec().tracing.max_samples;
            summary.warnings.push(format!(
                "Sampling stopped short of tracing.accuracy_db = {goal_db} after {rays} rays: {reached}. power_mean_error_db gives each one's error. Raise tracing.max_samples (now {most}) or tracing.averaging_m."
            ));
        }
        if self.cut_short > NEGLIGIBLE_SHARE {
            let message = format!(
                "Sampled rays were given up while {:.0}% of the transmitter's power was still bouncing, so the local mean is too low. The scene is closed and nearly lossless: give it its real losses, or raise tracing.max_samples.",
                100.0 * self.cut_short
            );
            summary.caution(Caution { code: "truncated", message });
        }
    }
}
