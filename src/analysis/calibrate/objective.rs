//! How far a trial's prediction is from the measurements.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::free::FreeValue;
use super::offsets::Offsets;
use super::surface::ResponseSurface;
use crate::analysis::measured::{Campaign, Quantity};
use crate::analysis::study::{Runner, possible, rounded};
use crate::channel::Row;
use crate::error::Result;
use crate::lock::lock;
use crate::run::{Effort, Engine};
use crate::scenario::Scenario;
use crate::statistics::{dot, mean};

/// The residual of a row that no path reaches, so that losing rows never improves a fit.
const UNREACHED_DB: f64 = 40.0;

/// The runs that a surface is fitted to have this many times the scenario's standard error.
const ROUGHNESS: f64 = 2.0;

pub(super) struct Problem<'a> {
    campaign: &'a Campaign<'a>,
    base: Scenario,
    pub free: &'a [FreeValue],
    pub measured: Vec<f64>,
    pub offsets: Offsets,
    /// Where the rest is sampled: of the local mean, if that is fitted, and otherwise of the rest.
    surface: Option<ResponseSurface>,
    runs: AtomicUsize,
    /// How many trials were impossible, and why. Sorted, so that threads do not change the first.
    failures: Mutex<(usize, BTreeSet<String>)>,
}

/// The problem over some of its rows.
pub(super) struct Objective<'a> {
    pub problem: &'a Problem<'a>,
    rows: Vec<usize>,
}

#[derive(Clone)]
pub(super) struct Trial {
    /// From 0 to 1 for each free value.
    pub at: Vec<f64>,
    /// The best for this trial, or their mean over the rows.
    pub offset_db: f64,
    pub residuals: Vec<f64>,
    /// Their sum of squares; infinite if the trial is impossible or reaches no row.
    pub cost: f64,
}

impl<'a> Problem<'a> {
    pub(super) fn new(
        campaign: &'a Campaign<'a>,
        base: Scenario,
        free: &'a [FreeValue],
        offsets: Offsets,
    ) -> Self {
        let measured = campaign.measured_db();
        let (surface, runs, failures) = Default::default();
        Self { campaign, base, free, measured, offsets, surface, runs, failures }
    }

    pub(super) fn scenario(&self, at: &[f64]) -> Result<Scenario> {
        let mut scenario = self.base.clone();
        for (free, &fraction) in self.free.iter().zip(at) {
            for key in &free.keys {
                scenario.set(key, rounded(free.value(fraction)))?;
            }
        }
        Ok(scenario)
    }

    pub(super) fn predict(&self, engine: &Engine, at: &[f64]) -> Result<Vec<Option<f64>>> {
        self.runs.fetch_add(1, Ordering::Relaxed);
        self.campaign.predict(engine, &self.scenario(at)?, Effort::Whole)
    }

    /// Adds rough runs at these places to the surface, which from then on stands in for sampling.
    pub(super) fn sample(
        &mut self,
        runner: &Runner<'_>,
        places: &[Vec<f64>],
        accuracy_db: f64,
    ) -> Result<()> {
        let run = |engine: &Engine, at: &[f64]| {
            let mut scenario = self.scenario(at)?;
            scenario.set("tracing.accuracy_db", (ROUGHNESS * accuracy_db).min(3.0))?;
            let (rows, _) = self.campaign.simulate(engine, &scenario, Effort::Rough)?;
            Ok(match scenario.spec().analysis.local_mean {
                true => self.campaign.predicted_db(&scenario, &rows),
                false => self.rest_db(&rows),
            })
        };
        let runs = runner.map(places, |engine, at| self.counted(run(engine, at)))?;
        let possible = places.iter().cloned().zip(runs).filter_map(|(at, run)| Some((at, run?)));
        self.surface.get_or_insert_default().runs.extend(possible);
        Ok(())
    }

    /// What would have been measured of the sampled rest alone.
    fn rest_db(&self, rows: &[Row]) -> Vec<Option<f64>> {
        let rest = |row: &Row| {
            let dbm = row.power_mean_dbm?
                + 10.0 * row.sampled_share.filter(|&share| share > 0.0)?.log10();
            Some(match self.campaign.quantity {
                Quantity::Power => dbm,
                Quantity::PathLoss => row.path_loss_db? + row.power_dbm? - dbm,
            })
        };
        rows.iter().map(rest).collect()
    }

    /// The prediction that the search follows. None if the trial is impossible.
    fn smooth(&self, engine: &Engine, at: &[f64]) -> Result<Option<Vec<Option<f64>>>> {
        let sampled = self.surface.as_ref().map(|surface| surface.at(at));
        if sampled.is_some() && self.base.spec().analysis.local_mean {
            return Ok(sampled.filter(|levels| !levels.is_empty()));
        }
        let exact = |scenario| self.campaign.predict(engine, &scenario, Effort::ExactPathsOnly);
        let Some(mut levels) = self.counted(self.scenario(at).and_then(exact))? else {
            return Ok(None);
        };
        let scale = if self.campaign.quantity == Quantity::Power { 10.0 } else { -10.0 };
        for (level, rest) in levels.iter_mut().zip(sampled.into_iter().flatten()) {
            let powers = [*level, rest].into_iter().flatten().map(|db| 10_f64.powf(db / scale));
            *level = powers.reduce(|exact, rest| exact + rest).map(|sum| scale * sum.log10());
        }
        Ok(Some(levels))
    }

    /// Counts a run, and keeps the reason if it was impossible.
    fn counted<T>(&self, run: Result<T>) -> Result<Option<T>> {
        self.runs.fetch_add(1, Ordering::Relaxed);
        let keep = |reason: String| {
            let mut failures = lock(&self.failures);
            failures.0 += 1;
            failures.1.insert(reason);
        };
        Ok(possible(run)?.map_err(keep).ok())
    }

    pub(super) fn runs(&self) -> usize {
        self.runs.load(Ordering::Relaxed)
    }

    pub(super) fn failures(&self) -> Option<String> {
        let failures = lock(&self.failures);
        let (count, reason) = (failures.0, failures.1.first()?);
        Some(format!("{count} of {} trials were impossible, as with: {reason}", self.runs()))
    }
}

impl<'a> Objective<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, takes: impl Fn(usize) -> bool) -> Self {
        Self { problem, rows: (0..problem.measured.len()).filter(|&row| takes(row)).collect() }
    }

    pub(super) fn trial(&self, engine: &Engine, at: Vec<f64>) -> Result<Trial> {
        let problem = self.problem;
        let predicted =
            problem.smooth(engine, &at)?.unwrap_or_else(|| vec![None; problem.measured.len()]);
        let difference = |&row: &usize| Some((row, problem.measured[row] - predicted[row]?));
        let differences = self.rows.iter().map(difference);
        let Some(offsets) = problem.offsets.fitted(differences.clone().flatten()) else {
            return Ok(Trial { at, offset_db: 0.0, residuals: Vec::new(), cost: f64::INFINITY });
        };
        let offset_db = mean(differences.clone().flatten().map(|one| one.1)).unwrap_or(0.0);
        let residuals: Vec<_> = differences
            .map(|found| found.map_or(UNREACHED_DB, |(row, db)| db - offsets[row]))
            .collect();
        Ok(Trial { at, offset_db, cost: dot(&residuals, &residuals), residuals })
    }
}
