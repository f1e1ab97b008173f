//! Free space, two rays, five rays and full tracing, side by side and against a measurement.

mod difference;
mod link;
mod models;
mod places;
mod result;
mod verdict;

use serde::Deserialize;

pub use self::difference::Difference;
use self::places::Places;
pub use self::result::{ComparedLink, ComparedModel, ComparedOrder, Comparison};
pub(crate) use self::result::{MEASURED, MODELS, Receiver};
use crate::error::{Error, Result};
use crate::import::table::Measurements;
use crate::run::{Effort, Engine};
use crate::scenario::Scenario;
use crate::scenario::check::within;
use crate::scenario::spec::Model;

/// The choices of [`Engine::compare`]. Start from the default and set fields.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CompareOptions {
    /// How far a model may be from full tracing at a receiver, in dB.
    pub tolerance_db: f64,
}

impl Default for CompareOptions {
    fn default() -> Self {
        Self { tolerance_db: 1.0 }
    }
}

pub(crate) fn compare(
    engine: &Engine,
    scenario: &Scenario,
    options: &CompareOptions,
    measured: Option<&Measurements>,
) -> Result<Comparison> {
    let tolerance_db = within("tolerance_db (--tolerance)", options.tolerance_db, 0.01..=100.0)?;
    let highest = scenario.spec().tracing.max_reflections;
    if highest == 0 {
        let error = Error::input("full tracing with no reflections is no reference for five rays")
            .at("tracing.max_reflections")
            .remedy("Give 1 or more; a corridor needs about 10.");
        return Err(scenario.blame(error));
    }
    let mut full = scenario.clone();
    full.set("tracing.model", "full")?;
    engine.install(|| {
        let places = Places::new(engine, &full, measured)?;
        let (mut comparison, receivers) = places.trace_models(tolerance_db)?;
        for (link, members) in &places.links {
            let receivers = members.iter().map(|&row| receivers[row].clone()).collect();
            comparison.links.push(ComparedLink::new(link.clone(), receivers, tolerance_db)?);
        }
        // With a sampled rest, full tracing is more than its highest order.
        for order in 0..highest + u32::from(comparison.is_sampled) {
            let (rows, summaries) = places.trace(Model::Full, order, Effort::ExactPathsOnly)?;
            comparison.complete &= summaries.iter().all(|summary| summary.complete);
            for (link, (_, members)) in comparison.links.iter_mut().zip(&places.links) {
                let losses: Vec<_> = members.iter().map(|&row| rows[row].path_loss_db).collect();
                link.add_order(&losses);
            }
        }
        for link in &mut comparison.links {
            link.conclude(tolerance_db, comparison.is_sampled);
        }
        Ok(comparison)
    })
}
