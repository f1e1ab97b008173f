//! What a run says about itself.

use serde::Serialize;
use serde_json::Value;

use super::Simulation;
use super::channel::Channel;
use super::coverage::Coverage;
use crate::fit::Fit;
use crate::search::Saturation;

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

/// The back end that finished a run.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BackendUsed {
    /// `cpu` or `gpu`.
    pub kind: &'static str,
    /// The instruction set or the adapter.
    pub device: String,
    /// On the host.
    pub threads: usize,
}

/// How near a launch came to finding every sequence of surfaces.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Launch {
    /// The index of the transmitter.
    pub transmitter: usize,
    /// How many were cast.
    pub rays: u32,
    /// Those found that may reach a receiver.
    pub sequences: usize,
    /// The part of those that more than one ray found. It nears 1 as the launch saturates.
    pub saturation: f64,
}

/// How far the sampled rest got.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct SampledRest {
    /// Straight stretches that were followed, over all links.
    pub rays: u64,
    /// The standard error of the local mean that 95% of the receivers are within, in the worst
    /// link. `None` if more than 5% were not reached.
    pub accuracy_db: Option<f64>,
    /// Whether that meets `tracing.accuracy_db`.
    pub converged: bool,
}

/// A reason why a result may be off by a decibel or more.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Caution {
    /// A fixed word that a script can test, such as `truncated`.
    pub code: &'static str,
    /// Where it applies, and what to change.
    pub message: String,
}

/// Seconds spent on each stage.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Timings {
    /// Reading files and merging the scene.
    pub load: f64,
    /// Starting the GPU and compiling its shaders.
    pub start_up: f64,
    /// Finding candidates.
    pub search: f64,
    /// Checking them and summing fields.
    pub trace: f64,
    /// Sampling the rest; or, without it, checking what the limits leave out.
    pub sample: f64,
    /// All of these, with making rows, fitting and writing.
    pub total: f64,
    /// On a GPU: the CPU seconds that the program's own threads spent on the search, the trace and
    /// the sampling. No card, however fast, would shorten them.
    pub host: Option<f64>,
    /// The same on either back end, in a benchmark.
    #[serde(skip)]
    pub(crate) cpu: f64,
}

impl Summary {
    pub(super) fn new(simulation: &Simulation<'_>, backend: BackendUsed) -> Self {
        Self {
            format: 1,
            version: env!("CARGO_PKG_VERSION"),
            backend,
            complete: true,
            paths: 0,
            rows: 0,
            candidates: 0,
            launches: Vec::new(),
            highest_order_share: 0.0,
            sampling: None,
            timings_s: Timings::default(),
            fits: Vec::new(),
            not_fitted: Vec::new(),
            channel: Channel::default(),
            coverage: Vec::new(),
            cautions: Vec::new(),
            warnings: simulation.warnings.clone(),
            files: Vec::new(),
            scenario: simulation.scenario.resolved(),
        }
    }

    pub(super) fn caution(&mut self, caution: Caution) {
        self.warnings.push(caution.message.clone());
        self.cautions.push(caution);
    }
}

impl Launch {
    pub(super) fn new(transmitter: usize, reached: Saturation) -> Self {
        let saturation = 1.0 - reached.found_once as f64 / reached.sequences.max(1) as f64;
        Self { transmitter, rays: reached.rays, sequences: reached.sequences, saturation }
    }
}
