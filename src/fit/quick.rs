//! CI and FI in one pass with no allocation, for ensembles of many runs.

use super::FitOptions;
use super::curve::{decibels, free_space_loss_db};
use super::least_squares::Normal;
use super::models::ANCHOR_TOLERANCE_M;
use crate::statistics::{dot, mean};

/// The parameters of both models.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CiAndFi {
    pub(crate) n: f64,
    pub(crate) ci_sigma_db: f64,
    pub(crate) intercept_db: f64,
    pub(crate) slope: f64,
    pub(crate) fi_sigma_db: f64,
}

/// Fits pairs of distance in metres and path loss in dB.
///
/// `None` means fewer than three points, a single distance, or an impossible value.
pub(crate) fn fit_ci_and_fi(
    points: impl IntoIterator<Item = (f64, f64)>,
    frequency_ghz: f64,
) -> Option<CiAndFi> {
    from_anchor(points, free_space_loss_db(frequency_ghz, 1.0))
}

/// The same, with CI anchored as the options ask, if they do and the points allow it.
pub(crate) fn fit_anchored_ci_and_fi(
    points: impl Iterator<Item = (f64, f64)> + Clone,
    frequency_ghz: f64,
    options: &FitOptions,
) -> Option<CiAndFi> {
    let near = points
        .clone()
        .filter(|point| options.anchor && (point.0 - 1.0).abs() <= ANCHOR_TOLERANCE_M);
    let anchor_db = options.anchor_loss_db.or_else(|| mean(near.map(|point| point.1)));
    from_anchor(points, anchor_db.unwrap_or_else(|| free_space_loss_db(frequency_ghz, 1.0)))
}

fn from_anchor(points: impl IntoIterator<Item = (f64, f64)>, anchor_db: f64) -> Option<CiAndFi> {
    let (mut sums, mut squares) = (Normal::EMPTY, 0.0);
    for (distance_m, loss_db) in points {
        sums = sums.with([1.0, decibels(distance_m)], loss_db - anchor_db);
        squares += (loss_db - anchor_db).powi(2);
    }
    let (count, line) = (sums.gram[0][0], sums.solve()?);
    let n = sums.moment[1] / sums.gram[1][1];
    let sigma = |explained: f64| ((squares - explained).max(0.0) / count).sqrt();
    (count > 2.0 && n.is_finite()).then(|| CiAndFi {
        n,
        ci_sigma_db: sigma(n * sums.moment[1]),
        intercept_db: anchor_db + line[0],
        slope: line[1],
        fi_sigma_db: sigma(dot(&line, &sums.moment)),
    })
}
