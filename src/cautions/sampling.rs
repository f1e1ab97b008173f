//! Where the sampled rest fell short.

use super::caution::Caution;
use crate::run::{Account, Link, SampledRest, Simulation, Traced};
use crate::transport::RestStatus;

/// Rays given up with less than this share of the transmitter's power change nothing.
const NEGLIGIBLE_SHARE: f64 = 0.01;

#[derive(Default)]
pub(super) struct Shortfalls {
    unreached: Affected,
    sealed: Affected,
    below_floor: Affected,
}

/// How many rows, and the first of them.
#[derive(Default)]
struct Affected(u64, Option<(Link, usize)>);

impl Shortfalls {
    pub(super) fn add(&mut self, link: &Link, traced: Traced<'_>) {
        for (receiver, rest) in (traced.first..).zip(traced.rests) {
            let Affected(count, example) = match rest.status {
                RestStatus::Estimated => continue,
                RestStatus::Unreached => &mut self.unreached,
                RestStatus::Sealed => &mut self.sealed,
                RestStatus::BelowFloor => &mut self.below_floor,
            };
            *count += 1;
            example.get_or_insert_with(|| (link.clone(), receiver));
        }
    }

    pub(super) fn warnings(self, simulation: &Simulation<'_>, sampled: SampledRest) -> Vec<String> {
        let (SampledRest { rays, accuracy_db, converged }, mut warnings) = (sampled, Vec::new());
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
            warnings.push(format!(
                "In {count} of {} rows {text}. The first is receiver {receiver} of group {group}, from transmitter {transmitter}.",
                simulation.rows()
            ));
        }
        if let Some(goal_db) = simulation.accuracy_db().filter(|_| !converged) {
            let reached = match accuracy_db {
                Some(db) => {
                    format!("95% of the receivers are within a standard error of {db:.3} dB")
                }
                None => "over 5% of a link's receivers were not reached".to_owned(),
            };
            let most = simulation.spec().tracing.max_samples;
            warnings.push(format!(
                "Sampling stopped short of tracing.accuracy_db = {goal_db} after {rays} rays: {reached}. power_mean_error_db gives each one's error. Raise tracing.max_samples (now {most}) or tracing.averaging_m."
            ));
        }
        warnings
    }
}

pub(super) fn cut_short(account: &Account) -> Option<Caution> {
    (account.cut_short > NEGLIGIBLE_SHARE).then(|| {
            let message = format!(
                "Sampled rays were given up while {:.0}% of the transmitter's power was still bouncing, so the local mean is too low. The scene is closed and nearly lossless: give it its real losses, or raise tracing.max_samples.",
                100.0 * account.cut_short
            );
            Caution { code: "truncated", message } })
}
