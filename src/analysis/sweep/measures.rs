//! What is kept of one variant of a sweep.

use serde::{Deserialize, Serialize};

use crate::channel::Row;
use crate::error::Result;
use crate::fit::fit_ci_and_fi;
use crate::results::{self, Purpose};
use crate::run::{Effort, Link, Simulation};
use crate::statistics::{mean, percentile};

/// The columns that hold results.
pub(super) const MEASURES: [&str; 15] = [
    "receivers",
    "reached",
    "paths",
    "mean_power_dbm",
    "min_power_dbm",
    "median_power_dbm",
    "max_power_dbm",
    "mean_path_loss_db",
    "ci_n",
    "ci_sigma_db",
    "fi_intercept_db",
    "fi_slope",
    "fi_sigma_db",
    "mean_k_factor_db",
    "mean_rms_delay_spread_ns",
];

/// The result of one variant, to be stored or sent as JSON and then assembled.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct VariantResult {
    pub(super) variant: usize,
    pub(super) series: Vec<Series>,
    pub(super) complete: Option<bool>,
    pub(super) warnings: Vec<String>,
    pub(super) error: Option<String>,
}

/// The receivers of one link with, or without, a line of sight.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Series {
    pub transmitter: usize,
    pub group: usize,
    pub frequency_ghz: f64,
    pub polarization: String,
    pub los: bool,
    pub measures: [Option<f64>; MEASURES.len()],
}

impl VariantResult {
    /// The variant's number.
    pub fn index(&self) -> usize {
        self.variant
    }

    /// The result of a variant that could not be run.
    pub fn failed(index: usize, reason: impl Into<String>) -> Self {
        Self { variant: index, error: Some(reason.into()), ..Self::default() }
    }

    pub(super) fn measure(variant: usize, simulation: &Simulation<'_>) -> Result<Self> {
        let results = results::collect(simulation, Purpose::Study(Effort::Whole))?;
        let series = results.blocks.iter().flat_map(|block| {
            [true, false].into_iter().filter_map(|los| {
                let rows: Vec<_> = block.rows.iter().filter(|row| row.los == los).collect();
                (!rows.is_empty()).then(|| {
                    Series::new(&block.link, los, &rows, simulation.spec().analysis.local_mean)
                })
            })
        });
        Ok(Self {
            variant,
            series: series.collect(),
            complete: Some(results.summary.complete),
            warnings: results.summary.warnings,
            error: None,
        })
    }
}

impl Series {
    fn new(link: &Link, los: bool, rows: &[&Row], local_mean: bool) -> Self {
        let mean_of =
            |value: fn(&Row) -> Option<f64>| mean(rows.iter().filter_map(|row| value(row)));
        let mut powers: Vec<_> = rows.iter().filter_map(|row| row.level_dbm(local_mean)).collect();
        let mean_power_dbm = mean(powers.iter().copied());
        powers.sort_by(f64::total_cmp);
        let losses = rows.iter().filter_map(|row| Some((row.distance_m, row.path_loss_db?)));
        let fit = fit_ci_and_fi(losses, link.frequency_ghz);
        let measures = [
            Some(rows.len() as f64),
            Some(powers.len() as f64),
            Some(rows.iter().map(|row| f64::from(row.paths)).sum()),
            mean_power_dbm,
            powers.first().copied(),
            percentile(&powers, 50.0),
            powers.last().copied(),
            mean_of(|row| row.path_loss_db),
            fit.map(|fit| fit.n),
            fit.map(|fit| fit.ci_sigma_db),
            fit.map(|fit| fit.intercept_db),
            fit.map(|fit| fit.slope),
            fit.map(|fit| fit.fi_sigma_db),
            mean_of(|row| row.k_factor_db),
            mean_of(|row| row.rms_delay_spread_ns),
        ];
        let Link { transmitter, group, frequency_ghz, polarization } = link.clone();
        Self { transmitter, group, frequency_ghz, polarization, los, measures }
    }
}
