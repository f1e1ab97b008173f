//! The single-slope models that need nothing but their own series.

use super::curve::{Curve, Point};
use super::estimate::{Estimate, Outcome};
use super::least_squares::Normal;
use super::options::FitOptions;
use super::series::Series;

/// How near to 1 m a point must be to anchor CI.
pub(super) const ANCHOR_TOLERANCE_M: f64 = 0.05;

/// The series' frequency, or the lowest of several.
pub(super) fn frequency_ghz(series: &Series) -> Outcome<f64> {
    let missing = "needs the frequency: give --freq or a frequency column";
    Ok(*series.frequencies_ghz.first().ok_or(missing)?)
}

/// Close-in: FSPL(f, 1 m) + 10n·log d (Majed et al., Eq. 1).
pub(super) fn ci(series: &Series) -> Outcome {
    frequency_ghz(series)?;
    exponent_from(Curve::close_in(), series)
}

pub(super) fn anchored_ci(series: &Series, options: &FitOptions) -> Outcome {
    let is_near = |point: &&Point| (point.distance_m - 1.0).abs() <= ANCHOR_TOLERANCE_M;
    let near = series.points.iter().filter(is_near);
    let measured = Normal::of(near.map(|point| ([1.0], point.loss_db))).solve();
    let anchor_db = (options.anchor_loss_db.or(measured.map(|[mean]| mean)))
        .ok_or("needs a point within 5 cm of 1 m, or anchor_loss_db (--anchor-loss)")?;
    Ok(exponent_from(Curve::constant(anchor_db), series)?.with_constant("anchor_db", anchor_db))
}

fn exponent_from(anchor: Curve, series: &Series) -> Outcome {
    let curve = |[exponent]: [f64; 1]| Curve { exponent, ..anchor };
    Estimate::linear(series, ["n"], anchor, |point| [point.log_distance], curve)
}

/// Floating intercept: intercept + 10·slope·log d (Majed et al., Eq. 2).
pub(super) fn fi(series: &Series) -> Outcome {
    let curve = |[offset_db, exponent]: [f64; 2]| Curve { exponent, ..Curve::constant(offset_db) };
    let columns = |point: &Point| [1.0, point.log_distance];
    Estimate::linear(series, ["intercept_db", "slope"], Curve::default(), columns, curve)
}

/// The columns of ABG. The first alone is that of CI.
pub(super) fn abg_columns(point: &Point) -> [f64; 3] {
    [point.log_distance, 1.0, point.log_frequency]
}

/// 10α·log d + β + 10γ·log f (Majed et al., Eq. 3).
pub(super) fn abg(series: &Series) -> Outcome {
    let curve = |[exponent, offset_db, frequency_exponent]: [f64; 3]| Curve {
        exponent,
        frequency_exponent,
        ..Curve::constant(offset_db)
    };
    Estimate::linear(series, ["alpha", "beta_db", "gamma"], Curve::default(), abg_columns, curve)
}

/// CIF is linear in n and the product n·b.
pub(super) fn cif(series: &Series) -> Outcome {
    let anchor = Curve::close_in();
    let centre_ghz = series.mean(|point| point.frequency_ghz);
    let columns = |point: &Point| {
        let detuning = point.frequency_ghz / centre_ghz - 1.0;
        [point.log_distance, point.log_distance * detuning]
    };
    let blocks = series.normals(|point| (columns(point), anchor.residual(point)));
    let estimate = Estimate::new(series, ["n", "b"], |held_out| {
        let [n, product] = Normal::total(&blocks, held_out).solve()?;
        let curve =
            Curve { exponent: n - product, exponent_per_ghz: product / centre_ghz, ..anchor };
        (n.abs() > 1e-9).then_some((curve, [n, product / n]))
    })?;
    let [n, b] = [0, 1].map(|index| estimate.parameters[index].value);
    let derivatives = |point: &Point| {
        let [plain, detuned] = columns(point);
        [plain + b * detuned, n * detuned]
    };
    Ok(estimate.with_errors(series, derivatives).with_constant("f0_ghz", centre_ghz))
}
