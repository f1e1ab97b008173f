//! What a comparison returns.

use serde::Serialize;
use serde_json::Value;

use super::Difference;
use crate::fit::Fit;
use crate::run::{BackendUsed, Link};
use crate::statistics::ZTest;

/// The names of the entries of [`Receiver::losses_db`].
pub(crate) const MODELS: [&str; 5] = ["free-space", "two-ray", "five-ray", "full", "measured"];
pub(super) const FIVE_RAY: usize = 2;
pub(super) const FULL: usize = 3;
pub(crate) const MEASURED: usize = 4;

/// The models side by side. It serialises as `summary.json`, and displays as tables and verdicts.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The version of the output format.
    pub format: u32,
    /// The version of hallray.
    pub version: &'static str,
    /// Where the fields of full tracing were summed.
    pub backend: BackendUsed,
    /// True only if no run can have missed a path within its limits.
    pub complete: bool,
    /// What the models are measured against: `full` or `measured`.
    pub reference: &'static str,
    /// How far a model may be from full tracing at a receiver.
    pub tolerance_db: f64,
    /// The order of full tracing.
    pub max_reflections: u32,
    /// One for each transmitter, group, frequency and polarisation.
    pub links: Vec<ComparedLink>,
    /// How the measurements were read and placed.
    pub notes: Vec<String>,
    /// What a reader of the results should know.
    pub warnings: Vec<String>,
    /// With every default written out.
    pub scenario: Value,
    #[serde(skip)]
    pub(super) is_sampled: bool,
}

/// The comparison for one link.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ComparedLink {
    /// Which link.
    #[serde(flatten)]
    pub link: Link,
    /// The conclusion, in a few sentences.
    pub verdict: String,
    /// The farthest distance up to which five rays are within the tolerance of full tracing at
    /// every receiver; `None` if they are not even at the nearest.
    pub five_ray_reach_m: Option<f64>,
    /// Whether that holds to the farthest receiver.
    pub five_rays_suffice: bool,
    /// The lowest order from which every receiver beyond that reach stays within the tolerance.
    /// `None` if five rays suffice, or if no order traced is shown to.
    pub order_needed: Option<u32>,
    /// The same for the RMS difference over those receivers.
    pub order_needed_rms: Option<u32>,
    /// Whether the highest order carries at most 1% of the power at every receiver, and moves
    /// none by more than the tolerance; or the rest is sampled.
    pub converged: bool,
    /// The largest part of any receiver's power that the highest order carries.
    pub highest_order_share: f64,
    /// The least part of any receiver's exact paths' power that the five rays carry.
    pub least_five_ray_share: Option<f64>,
    /// The same of all its power, the sampled rest included.
    pub least_five_ray_share_of_all: Option<f64>,
    /// The median of that over the receivers.
    pub median_five_ray_share_of_all: Option<f64>,
    /// Free space, two rays, five rays, full tracing, and the measurement if there is one.
    pub models: Vec<ComparedModel>,
    /// From order 0 to that of full tracing.
    pub orders: Vec<ComparedOrder>,
    #[serde(skip)]
    pub(crate) receivers: Vec<Receiver>,
}

/// One model, or the measurement, on one link. Fits keep to receivers that the reference reaches.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ComparedModel {
    /// `free-space`, `two-ray`, `five-ray`, `full` or `measured`.
    pub model: &'static str,
    /// The close-in fit, if the receivers support one.
    pub ci: Option<Fit>,
    /// The floating-intercept fit, if they support one.
    pub fi: Option<Fit>,
    /// From the reference; `None` for the reference itself, or with no receiver in common.
    pub difference: Option<Difference>,
    /// Of the FI slope against the reference's, if both fits cover the same receivers. Each fit's
    /// error is the larger of its ordinary and its block standard error.
    pub slope_test: Option<ZTest>,
    /// The same for the FI intercept.
    pub intercept_test: Option<ZTest>,
}

/// Full tracing cut off at one order of reflection.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ComparedOrder {
    /// The most reflections on a path.
    pub max_reflections: u32,
    /// From the highest order, over all receivers.
    pub from_full: Option<Difference>,
    /// The same over the receivers beyond the five rays' reach.
    pub beyond_reach: Option<Difference>,
    /// From the measurement.
    pub from_measured: Option<Difference>,
}

/// A row of `compare.csv`.
#[derive(Clone, Debug)]
pub(crate) struct Receiver {
    /// Within its group, or among the measured rows.
    pub index: usize,
    pub position_m: [f64; 3],
    pub distance_m: f64,
    pub los: bool,
    /// In the order of [`MODELS`].
    pub losses_db: [Option<f64>; 5],
    /// Of the sum of the paths' powers.
    pub five_ray_share: Option<f64>,
    /// Of the local mean.
    pub five_ray_share_of_all: Option<f64>,
    pub highest_order_share: f64,
    /// Of the measured table.
    pub line: Option<usize>,
}
