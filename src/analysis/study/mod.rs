//! What planning, sweeping and calibrating share: many quiet runs of variants of one scenario.

pub(crate) mod keys;
mod remarks;

use std::f64::consts::TAU;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

pub(super) use self::remarks::Remarks;
use crate::error::{ErrorKind, Result};
use crate::run::{Engine, Link};

/// Counts runs for the caller's listener.
pub(super) struct Runner<'a> {
    engine: &'a Engine,
    quiet: Engine,
    stage: &'static str,
    done: AtomicU64,
    total: u64,
}

impl<'a> Runner<'a> {
    pub(super) fn new(engine: &'a Engine, stage: &'static str, total: usize) -> Self {
        Self { engine, quiet: engine.quiet(), stage, done: 0.into(), total: total as u64 }
    }

    /// Does the jobs on all threads, started in order so that neighbours share scenes and searches.
    pub(super) fn map<J: Sync, T: Send>(
        &self,
        jobs: &[J],
        work: impl Fn(&Engine, &J) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let one = |(index, job)| {
            self.engine.watch().check()?;
            let result = work(&self.quiet, job)?;
            let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
            self.engine.watch().report(self.stage, done.min(self.total), self.total)?;
            Ok((index, result))
        };
        let all = || {
            let mut jobs = jobs.iter().enumerate();
            // The first goes alone, or every thread would make the same search.
            let first = jobs.by_ref().take((self.done.load(Ordering::Relaxed) == 0).into());
            let mut results: Vec<(usize, T)> = first.map(one).collect::<Result<_>>()?;
            results.extend(jobs.par_bridge().map(one).collect::<Result<Vec<_>>>()?);
            Ok(results)
        };
        let mut results = self.engine.install::<Result<_>>(all)?;
        results.sort_unstable_by_key(|result| result.0);
        Ok(results.into_iter().map(|result| result.1).collect())
    }
}

/// Sets a variant that is impossible, with the reason, apart from a failure that ends the study.
pub(super) fn possible<T>(result: Result<T>) -> Result<Result<T, String>> {
    match result {
        Err(error) if error.kind() == ErrorKind::Input => {
            Ok(Err(error.to_string().lines().map(str::trim).collect::<Vec<_>>().join(". ")))
        }
        other => other.map(Ok),
    }
}

/// A standard normal number, by Box and Muller's method.
pub(super) fn normal(random: &mut fastrand::Rng) -> f64 {
    (-2.0 * libm::log(1.0 - random.f64())).sqrt() * libm::cos(TAU * random.f64())
}

/// Names a link by what sets it apart from the others.
pub(super) fn label(link: &Link, transmitters: usize, groups: usize) -> String {
    let mut label = format!("{} GHz, {}", link.frequency_ghz, link.polarization);
    if transmitters > 1 {
        label += &format!(", transmitter {}", link.transmitter);
    }
    if groups > 1 {
        label += &format!(", group {}", link.group);
    }
    label
}

/// Without the error that steps of 0.1 gather.
pub(crate) fn rounded(number: f64) -> f64 {
    format!("{number:.13e}").parse::<f64>().unwrap_or(number) + 0.0
}

/// To so many decimals, and never as -0.
pub(crate) fn fixed(number: f64, places: usize) -> String {
    let scale = 10_f64.powi(places as i32);
    format!("{:.places$}", (number * scale).round() / scale + 0.0)
}

/// A table for a terminal.
pub(super) fn aligned(header: &[&str], rows: &[Vec<String>]) -> String {
    let header: Vec<_> = header.iter().map(|&name| name.to_owned()).collect();
    let all = || std::iter::once(&header).chain(rows);
    let width = |column: usize| all().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let line = |row: &Vec<String>| {
        let cells = row.iter().enumerate().map(|(n, cell)| format!("{cell:>0$}  ", width(n)));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    all().map(line).collect()
}
