//! How far a trial's prediction is from the measurements.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use super::free::Free;
use crate::analysis::measured::Campaign;
use crate::analysis::study::{possible, rounded};
use crate::error::Result;
use crate::run::Engine;
use crate::scenario::Scenario;
use crate::statistics::mean;

/// The residual of a row that no path reaches, so that losing rows never improves a fit.
const UNREACHED_DB: f64 = 40.0;

pub(super) struct Problem<'a> {
    campaign: &'a Campaign<'a>,
    base: Scenario,
    pub free: &'a [Free],
    pub measured: Vec<f64>,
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
    /// The best for this trial.
    pub offset_db: f64,
    pub residuals: Vec<f64>,
    /// Their sum of squares; infinite if the trial is impossible or reaches no row.
    pub cost: f64,
}

impl<'a> Problem<'a> {
    pub(super) fn new(campaign: &'a Campaign<'a>, base: Scenario, free: &'a [Free]) -> Self {
        let measured = campaign.measured_db();
        Self { campaign, base, free, measured, runs: 0.into(), failures: Mutex::default() }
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
        self.campaign.predict(engine, &self.scenario(at)?)
    }

    pub(super) fn runs(&self) -> usize {
        self.runs.load(Ordering::Relaxed)
    }

    pub(super) fn failures(&self) -> Option<String> {
        let failures = self.failures.lock().unwrap_or_else(PoisonError::into_inner);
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
        let predicted = possible(problem.predict(engine, &at))?.unwrap_or_else(|reason| {
            let mut failures = problem.failures.lock().unwrap_or_else(PoisonError::into_inner);
            failures.0 += 1;
            failures.1.insert(reason);
            vec![None; problem.measured.len()]
        });
        let differences =
            self.rows.iter().map(|&row| Some(problem.measured[row] - predicted[row]?));
        let Some(offset_db) = mean(differences.clone().flatten()) else {
            return Ok(Trial { at, offset_db: 0.0, residuals: Vec::new(), cost: f64::INFINITY });
        };
        let residuals: Vec<_> =
            differences.map(|found| found.map_or(UNREACHED_DB, |db| db - offset_db)).collect();
        Ok(Trial { at, offset_db, cost: dot(&residuals, &residuals), residuals })
    }
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
