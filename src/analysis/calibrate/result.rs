//! What a calibration returns.

use std::collections::BTreeMap;

use serde::{Serialize, Serializer};

use super::CalibrateOptions;
use crate::scenario::Scenario;

/// The fitted values, and how well they do. It serialises as `summary.json`, without its rows.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Calibration {
    /// The version of hallray.
    pub version: &'static str,
    /// What was asked.
    pub options: CalibrateOptions,
    /// What was measured: `path_loss_db`, `power_dbm` or `power_mean_dbm`.
    pub quantity: &'static str,
    /// In the order given, fitted to every row.
    pub values: Vec<FittedValue>,
    /// Added to the predicted quantity. It is not part of `scenario`. With one for each
    /// transmitter, it is their mean over the rows.
    pub offset_db: f64,
    /// Its 95% interval.
    pub offset_interval_db: [f64; 2],
    /// By transmitter, if each has its own.
    pub transmitter_offsets_db: BTreeMap<usize, f64>,
    /// The RMS residual over every row.
    pub rms_db: f64,
    /// On the rows held out of the search.
    pub held_out: RmsErrors,
    /// On the others.
    pub training: RmsErrors,
    /// What the same rows allow without a scene.
    pub baseline: Baseline,
    /// How many times the measurements were predicted.
    pub runs: usize,
    /// How the table was read, and its rows placed.
    pub notes: Vec<String>,
    /// What a reader of the results should know.
    pub warnings: Vec<String>,
    /// With the fitted values.
    #[serde(serialize_with = "resolved")]
    pub scenario: Scenario,
    /// `calibration.csv`.
    #[serde(skip)]
    pub rows: Vec<CalibrationRow>,
}

fn resolved<S: Serializer>(scenario: &Scenario, serializer: S) -> Result<S::Ok, S::Error> {
    scenario.resolved().serialize(serializer)
}

/// One free value.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FittedValue {
    /// Its key path.
    pub key: String,
    /// What the scenario had.
    pub initial: Option<f64>,
    /// What fits best.
    pub value: f64,
    /// The 95% interval, if the rest of the scenario is right.
    pub interval: [f64; 2],
    /// Where it was looked for.
    pub range: [f64; 2],
    /// Whether the data settle it.
    pub determination: Determination,
}

/// How far the data settle a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Determination {
    /// One interval, well inside the range.
    Determined,
    /// The interval reaches an end of the range, so the truth may lie beyond.
    AtLimit,
    /// Separate values fit equally well. The interval spans them.
    Ambiguous,
    /// The interval covers over half of the range, or the model explains nothing.
    Undetermined,
}

/// RMS errors over the rows that a path reaches. Whatever is fitted here saw no held-out row.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RmsErrors {
    /// How many rows.
    pub points: usize,
    /// Of the scenario as given.
    pub before_db: Option<f64>,
    /// Of the same with an offset.
    pub offset_only_db: Option<f64>,
    /// With the free values fitted as well.
    pub after_db: Option<f64>,
}

/// RMS errors of an FI fit with the calibration's offsets, over the rows that a path reaches.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Baseline {
    /// Fitted to every row.
    pub rms_db: Option<f64>,
    /// On the rows held out, when it is fitted to the others.
    pub held_out_db: Option<f64>,
    /// On those others.
    pub training_db: Option<f64>,
    /// Of the offsets alone, with no slope, over every row.
    pub constant_db: Option<f64>,
}

/// One measurement. Its decibels are those of [`Calibration::quantity`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CalibrationRow {
    /// In the measured file.
    pub line: usize,
    /// In the fitted scenario.
    pub distance_m: f64,
    /// The receiver's x.
    pub x_m: f64,
    /// The receiver's y.
    pub y_m: f64,
    /// The receiver's z.
    pub z_m: f64,
    /// Whether the search went without it.
    pub held_out: bool,
    /// As read.
    pub measured_db: f64,
    /// By the scenario as given.
    pub before_db: Option<f64>,
    /// By the fitted scenario, with the offset.
    pub after_db: Option<f64>,
    /// `measured_db` less `after_db`.
    pub residual_db: Option<f64>,
}
