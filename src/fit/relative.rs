//! Models that describe one series by its difference from another: CIX, ABGX, FA, corrected CI.

use super::curve::{Curve, Point, free_space_loss_db};
use super::estimate::{Estimate, Outcome, jackknife};
use super::least_squares::Normal;
use super::models::{self, abg_columns};
use super::series::{Series, Setup};
use crate::statistics::dot;

/// CIX or ABGX, with the XPD found by least squares (Al-Samman et al., Eq. 2 to 5 and 9).
pub(super) fn cross_polar(series: &Series, co_polar: &Estimate) -> Outcome {
    offset_from(co_polar, co_polar.curve, "xpd_db", series)
}

/// CIX or ABGX, with the XPD as the mean excess over the co-polar loss at the same distances.
pub(super) fn cross_polar_paired(series: &Series, co_polar: &Estimate, partner: &Setup) -> Outcome {
    let pairs = Pairs::new(series, partner, |excess| excess)?;
    let mut estimate = Estimate::new(series, ["xpd_db"], |held_out| {
        let xpd_db = pairs.mean(held_out)?;
        Some((co_polar.curve.raised(xpd_db), [xpd_db]))
    })?;
    estimate.parameters[0].standard_error = Some(pairs.standard_error);
    Ok(inheriting(co_polar, estimate))
}

/// FA: the CI fit at the lowest frequency, plus an offset (Al-Samman et al., Eq. 6).
pub(super) fn frequency_attenuation(series: &Series, lowest: &Series) -> Outcome {
    let lowest_ghz = models::frequency_ghz(lowest)?;
    let reference =
        models::ci(lowest).map_err(|lack| format!("at the lowest frequency, {lack}"))?;
    let at_1m = Curve::constant(free_space_loss_db(lowest_ghz, 1.0));
    let base = Curve { exponent: reference.curve.exponent, ..at_1m };
    Ok(offset_from(&reference, base, "xf_db", series)?.with_constant("reference_ghz", lowest_ghz))
}

/// CI on the loss minus its RMS difference from the reference at the same distances (Majed et al.,
/// Eq. 4 to 7).
pub(super) fn corrected_ci(series: &Series, reference: &Setup) -> Outcome {
    models::frequency_ghz(series)?;
    let anchor = Curve::close_in();
    let squares = Pairs::new(series, reference, |excess| excess * excess)?;
    let blocks = series.normals(|point| ([point.log_distance, 1.0], anchor.residual(point)));
    let estimate = Estimate::new(series, ["n", "correction_db"], |held_out| {
        let correction_db = squares.mean(held_out)?.sqrt();
        let Normal { gram, moment } = Normal::total(&blocks, held_out);
        let moment = [moment[0] - correction_db * gram[0][1]];
        let [exponent] = Normal { gram: [[gram[0][0]]], moment }.solve()?;
        Some((Curve { exponent, ..anchor.raised(correction_db) }, [exponent, correction_db]))
    })?;
    let mut estimate = estimate.with_errors(series, |point| [point.log_distance]);
    let correction = &mut estimate.parameters[1];
    correction.standard_error =
        (correction.value > 0.0).then(|| squares.standard_error / (2.0 * correction.value));
    Ok(estimate)
}

/// Fits a constant above `base`. Its errors include those of the reference fit behind `base`.
fn offset_from(reference: &Estimate, base: Curve, name: &'static str, series: &Series) -> Outcome {
    let mut estimate = Estimate::linear(series, [name], base, |_| [1.0], |[db]| base.raised(db))?;
    // The reference is linear in the logarithms, so its mean is its value at their means.
    let centre = Point {
        log_distance: series.mean(|point| point.log_distance),
        log_frequency: series.mean(|point| point.log_frequency),
        ..series.points[0]
    };
    let columns = abg_columns(&centre);
    let weighted: Vec<f64> = reference.covariance.iter().map(|row| dot(row, &columns)).collect();
    let inherited = dot(&weighted, &columns).max(0.0).sqrt();
    let inherited_block = jackknife(reference.refits.iter().map(|curve| curve.at(&centre)));
    let offset = &mut estimate.parameters[0];
    offset.standard_error = offset.standard_error.map(|own| own.hypot(inherited));
    offset.block_error =
        offset.block_error.zip(inherited_block).map(|(own, other)| own.hypot(other));
    Ok(inheriting(reference, estimate))
}

fn inheriting(reference: &Estimate, mut estimate: Estimate) -> Estimate {
    estimate.parameters.splice(..0, reference.parameters.iter().cloned());
    estimate
}

/// The mean of some function of the excess loss, over the points that have a partner.
struct Pairs {
    blocks: Vec<Normal<1>>,
    standard_error: f64,
}

impl Pairs {
    fn new(series: &Series, reference: &Setup, value: fn(f64) -> f64) -> Outcome<Self> {
        let excess = series.excess_over(reference);
        let values: Vec<f64> = excess.iter().flatten().copied().map(value).collect();
        if values.len() < 2 {
            return Err("needs two points or more at the same distances as its reference".into());
        }
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let blocks = series.blocks.iter().map(|block| {
            Normal::of(excess[block.clone()].iter().flatten().map(|&db| ([1.0], value(db))))
        });
        let standard_error = (squares / (count - 1.0) / count).sqrt();
        Ok(Self { blocks: blocks.collect(), standard_error })
    }

    fn mean(&self, held_out: Option<usize>) -> Option<f64> {
        Normal::total(&self.blocks, held_out).solve().map(|[mean]| mean)
    }
}
