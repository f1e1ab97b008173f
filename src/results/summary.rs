//! What a run returns, and what it says about itself.

use serde::Serialize;
use serde_json::Value;

use crate::cautions::Caution;
use crate::channel::coverage::{Area, Coverage};
use crate::channel::{Block, Channel};
use crate::fit::Fit;
use crate::run::{BackendUsed, Launch, SampledRest, Timings};

/// The contents of `summary.json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of the output format.
    pub format: u32,
    /// The version of hallray.
    pub version: &'static str,
    /// Where the fields were summed.
    pub backend: BackendUsed,
    /// True only if no path within the limits can have been missed.
    pub complete: bool,
    /// Over all rows.
    pub paths: u64,
    /// Of `receivers.csv`.
    pub rows: u64,
    /// Sequences of surfaces that were checked against the receivers.
    pub candidates: u64,
    /// One for each transmitter whose search launched rays.
    pub launches: Vec<Launch>,
    /// The largest part of any receiver's power that paths with `max_reflections` reflections
    /// carry. Near zero, the order has converged.
    pub highest_order_share: f64,
    /// How far the sampled rest got, if it was sampled.
    pub sampling: Option<SampledRest>,
    /// Wall-clock times.
    pub timings_s: Timings,
    /// Every path-loss model that the rows support.
    pub fits: Vec<Fit>,
    /// For each of the others, what is missing.
    pub not_fitted: Vec<String>,
    pub(crate) channel: Channel,
    /// With `analysis.noise_dbm`, one for each group and frequency.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub coverage: Vec<Coverage>,
    /// Reasons why a result may be off by a decibel or more. Each is among the warnings too.
    pub cautions: Vec<Caution>,
    /// What a reader of the results should know.
    pub warnings: Vec<String>,
    /// The names of the files written, if the run wrote a folder.
    pub files: Vec<String>,
    /// With every default written out, so that it reproduces the run.
    pub scenario: Value,
}

/// A whole run, in memory.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Results {
    /// One for each link: by transmitter, then group, then frequency.
    pub blocks: Vec<Block>,
    /// What `summary.json` holds.
    pub summary: Summary,
    pub(crate) areas: Vec<Area>,
}
