//! Finds how many reflections a scenario needs.

use std::fmt::{self, Display, Formatter};

use crate::channel::Row;
use crate::error::Result;
use crate::results::{self, Purpose, Results};
use crate::run::{Effort, Engine, Simulation};
use crate::scenario::Scenario;

/// Each is about a third more than the last, so that a slow drift shows as a change.
const ORDERS: [u32; 10] = [2, 4, 6, 9, 12, 16, 21, 28, 36, 48];
const SETTLED_DB: f64 = 0.1;
const NEGLIGIBLE_SHARE: f64 = 1e-4;
/// In a fade deeper than this the least change is many decibels, so it counts as if this deep.
const DEEPEST_FADE_DB: f64 = 20.0;
/// No higher order is tried after one with this many. Unlike a time, it is the same everywhere.
const MOST_CANDIDATES: u64 = 100_000;

/// The order that [`Engine::converge`] chose, and the evidence. It displays as a sentence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Convergence {
    /// The new `tracing.max_reflections`.
    pub max_reflections: u32,
    /// False if the powers were still changing at the highest order that was tried.
    pub converged: bool,
    /// The order that it was compared with.
    pub compared_with: u32,
    /// The largest change in any receiver's coherent power between the two; `None` if a receiver
    /// that had no power gained some.
    pub largest_change_db: Option<f64>,
}

pub(crate) fn converge(engine: &Engine, scenario: &mut Scenario) -> Result<Convergence> {
    let mut trial = scenario.clone();
    // Only the power at the carrier is judged.
    trial.set("bandwidth_mhz", 0)?;
    let mut trace = |order: u32| {
        trial.set("tracing.max_reflections", order)?;
        engine.install(|| {
            results::collect(
                &Simulation::new(engine, &trial)?,
                Purpose::Study(Effort::ExactPathsOnly),
            )
        })
    };
    let mut before = trace(ORDERS[0])?;
    let mut best = None;
    for pair in ORDERS.windows(2) {
        let after = trace(pair[1])?;
        if best.is_some() && before.summary.complete && !after.summary.complete {
            break;
        }
        let largest_change_db = largest_change_db(&before, &after);
        let converged = before.summary.highest_order_share < NEGLIGIBLE_SHARE
            && largest_change_db.is_some_and(|change| change <= SETTLED_DB);
        let [max_reflections, compared_with] =
            if converged { [pair[0], pair[1]] } else { [pair[1], pair[0]] };
        best = Some(Convergence { max_reflections, converged, compared_with, largest_change_db });
        if converged || after.summary.candidates > MOST_CANDIDATES {
            break;
        }
        before = after;
    }
    let best = best.expect("the first pair of orders is always compared");
    scenario.set("tracing.max_reflections", best.max_reflections)?;
    Ok(best)
}

fn largest_change_db(before: &Results, after: &Results) -> Option<f64> {
    let blocks = before.blocks.iter().zip(&after.blocks);
    blocks
        .flat_map(|(before, after)| before.rows.iter().zip(&after.rows))
        .try_fold(0.0, |largest, (before, after)| Some(change_db(before, after)?.max(largest)))
}

fn change_db(before: &Row, after: &Row) -> Option<f64> {
    let Some(mean_dbm) = after.power_incoherent_dbm else { return Some(0.0) };
    before.power_incoherent_dbm?;
    let [before, after] = [before, after]
        .map(|row| row.power_coherent_dbm.map_or(0.0, |dbm| 10_f64.powf((dbm - mean_dbm) / 20.0)));
    let level = before.min(after).max(10_f64.powf(-DEEPEST_FADE_DB / 20.0));
    Some(20.0 * (1.0 + (after - before).abs() / level).log10())
}

impl Display for Convergence {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (order, other) = (self.max_reflections, self.compared_with);
        let change = match self.largest_change_db {
            Some(db) => format!("powers differ by up to {db:.2} dB from those with {other}"),
            None => format!("they reach receivers that {other} do not"),
        };
        if self.converged {
            return write!(f, "Converged at {order} reflections: {change}.");
        }
        write!(
            f,
            "Not converged at {order} reflections, the most tried: {change}. High orders matter \
             between metal walls, between closed ends and round bends. Raise \
             tracing.max_reflections to see how far the results still move."
        )
    }
}
