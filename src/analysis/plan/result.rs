//! What a plan returns.

use serde::Serialize;
use serde_json::Value;

use super::PlanOptions;

/// The range of results to expect. It serialises as `summary.json`, without its two tables.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// The version of hallray.
    pub version: &'static str,
    /// What was asked.
    pub options: PlanOptions,
    /// Variants that were impossible, and are in no band.
    pub failed: usize,
    /// For each link, with and without a line of sight, that has enough receivers to fit.
    pub fits: Vec<FitBands>,
    /// The sources of error, the one that moves the power most first.
    pub influences: Vec<Influence>,
    /// The smallest `margin_db`, if there is a noise floor and every row has a margin.
    pub least_margin_db: Option<f64>,
    /// Where the signal may be lost.
    pub gaps: Vec<Gap>,
    /// What a reader of the results should know.
    pub warnings: Vec<String>,
    /// With every default written out, the errors included.
    pub scenario: Value,
    /// `plan.csv`.
    #[serde(skip)]
    pub rows: Vec<PlanRow>,
    /// `variants.csv`.
    #[serde(skip)]
    pub variants: Vec<PlanVariant>,
}

/// One number over the ensemble.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Band {
    /// With no errors.
    pub nominal: f64,
    /// The 5th percentile.
    pub p5: f64,
    /// The median.
    pub p50: f64,
    /// The 95th percentile.
    pub p95: f64,
}

/// The CI and FI fits of one link over the ensemble.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FitBands {
    /// What is covered, in words.
    pub label: String,
    /// What is covered.
    #[serde(flatten)]
    pub link: crate::run::Link,
    /// Whether these receivers have a line of sight when there are no errors.
    pub los: bool,
    /// How many they are.
    pub points: usize,
    /// The close-in exponent, from the anchor that `analysis.fit` asks for or else free space.
    pub ci_n: Band,
    /// Its RMS residual.
    pub ci_sigma_db: Band,
    /// The floating intercept.
    pub fi_intercept_db: Band,
    /// Its slope.
    pub fi_slope: Band,
    /// Its RMS residual.
    pub fi_sigma_db: Band,
    /// The mean over these receivers of the RMS delay spread.
    pub mean_rms_delay_spread_ns: Option<Band>,
    /// What pins `ci_n` to the precision asked for.
    pub ci_sampling: Sampling,
    /// What pins `fi_slope` to it.
    pub fi_sampling: Sampling,
}

/// How densely to measure over the same stretch.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sampling {
    /// How many positions.
    pub points: u64,
    /// Their spacing along the route; `None` for a grid.
    pub step_m: Option<f64>,
}

/// How far one source of error alone moves the results from those with no errors.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Influence {
    /// `dimensions`, `antenna placement`, `aim`, `materials`, `link budget`, `scattering`,
    /// `side lobes`, or a key path.
    pub source: String,
    /// The runs that these figures rest on.
    pub runs: usize,
    /// The RMS change in power.
    pub power_rms_db: Option<f64>,
    /// The RMS change in the CI exponent.
    pub ci_n_rms: Option<f64>,
    /// The RMS change in the FI slope.
    pub fi_slope_rms: Option<f64>,
}

/// Consecutive receivers, each of which loses the signal in over 5% of the variants.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Gap {
    /// The link, in words.
    pub label: String,
    /// The first and the last receiver.
    pub receivers: [usize; 2],
    /// Their distances from the transmitter.
    pub distance_m: [f64; 2],
    /// The largest `lost_share` among them.
    pub lost_share: f64,
}

/// One receiver of one link. A power is `None` where no path arrives.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PlanRow {
    /// The index in the scenario's `transmitters`.
    pub transmitter: usize,
    /// The index in the scenario's `receivers`.
    pub group: usize,
    /// The carrier.
    pub frequency_ghz: f64,
    /// The index within the group.
    pub receiver: usize,
    /// The intended x.
    pub x_m: f64,
    /// The intended y.
    pub y_m: f64,
    /// The intended z.
    pub z_m: f64,
    /// The intended distance.
    pub distance_m: f64,
    /// With no errors.
    pub power_nominal_dbm: Option<f64>,
    /// The 5th percentile.
    pub power_p5_dbm: Option<f64>,
    /// The median.
    pub power_p50_dbm: Option<f64>,
    /// The 95th percentile.
    pub power_p95_dbm: Option<f64>,
    /// The 5th percentile less the noise floor.
    pub margin_db: Option<f64>,
    /// The part of the variants with no power, or with less than the noise floor.
    pub lost_share: f64,
    /// The link, in words.
    pub label: String,
    /// The 5th percentile of the RMS delay spread.
    pub rms_delay_spread_p5_ns: Option<f64>,
    /// Its median.
    pub rms_delay_spread_p50_ns: Option<f64>,
    /// Its 95th percentile.
    pub rms_delay_spread_p95_ns: Option<f64>,
}

/// The fits of one variant to one link, or why the variant failed.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PlanVariant {
    /// From 0.
    pub variant: usize,
    /// That of the [`FitBands`] which it is part of.
    pub label: Option<String>,
    /// The close-in exponent.
    pub ci_n: Option<f64>,
    /// Its RMS residual.
    pub ci_sigma_db: Option<f64>,
    /// The floating intercept.
    pub fi_intercept_db: Option<f64>,
    /// Its slope.
    pub fi_slope: Option<f64>,
    /// Its RMS residual.
    pub fi_sigma_db: Option<f64>,
    /// What made the variant impossible.
    pub error: Option<String>,
    /// The mean over the receivers of the RMS delay spread.
    pub mean_rms_delay_spread_ns: Option<f64>,
}
