//! Oyie and Afullo's dual-slope model, with an exact search for the break.

use std::array::from_fn;
use std::f64::consts::LN_10;

use super::curve::{Curve, Point, decibels};
use super::estimate::{Estimate, Outcome};
use super::least_squares::{DEPENDENT, Normal};
use super::models::frequency_ghz;
use super::options::FitOptions;
use super::series::Series;
use crate::statistics::dot;

/// The least share of the log-distance range on each side of a fitted break. A shorter segment
/// would follow a single fade.
const SHORTEST_SEGMENT: f64 = 0.1;
const MODAL: &str = "modal_db_per_m";

pub(super) fn dual_slope(series: &Series, options: &FitOptions) -> Outcome {
    let wavelength_m = crate::physics::wavelength_m(frequency_ghz(series)?);
    let modal_db_per_m = (options.cross_section_m.zip(options.modal_reflection))
        .map(|(sides_m, reflection)| modal_attenuation(wavelength_m, sides_m, reflection))
        .transpose()?;
    let base = Curve { db_per_m: modal_db_per_m.unwrap_or(0.0), ..Curve::close_in() };
    let fits_modal = options.modal && modal_db_per_m.is_none();
    let by_rule = |[width, height]: [f64; 2]| (width.max(height) / wavelength_m).sqrt();
    let estimate = match options.break_m.or(options.cross_section_m.map(by_rule)) {
        Some(break_m) => given_break(series, base, break_m, fits_modal)?,
        None if fits_modal => fitted_break::<2, 4>(series, base)?,
        None => fitted_break::<1, 3>(series, base)?,
    };
    Ok(match modal_db_per_m {
        Some(db_per_m) => estimate.with_constant(MODAL, db_per_m),
        None => estimate,
    })
}

/// The attenuation of the lowest mode, in dB a metre (their Eq. 10).
fn modal_attenuation(wavelength_m: f64, sides_m: [f64; 2], reflection: [f64; 2]) -> Outcome<f64> {
    let sines = sides_m.map(|side| wavelength_m / (2.0 * side));
    if sines.iter().any(|&sine| sine >= 1.0) {
        return Err("needs a cross-section of more than half a wavelength".into());
    }
    let grazing = sines.map(f64::asin);
    let bounces_per_m = |i: usize| grazing[i].tan() / (sides_m[i] * grazing[1 - i].cos());
    Ok((0..2).map(|i| -2.0 * decibels(reflection[i]) * bounces_per_m(i)).sum())
}

fn segments(point: &Point, log_break: f64) -> [f64; 2] {
    [point.log_distance.min(log_break), (point.log_distance - log_break).max(0.0)]
}

fn given_break(series: &Series, base: Curve, break_m: f64, fits_modal: bool) -> Outcome {
    let [nearest, farthest] = series.range_m();
    if break_m <= nearest || break_m >= farthest {
        return Err(format!("needs points on both sides of the break at {break_m:.2} m"));
    }
    let log_break = decibels(break_m);
    let curve =
        |[n1, n2]: [f64; 2]| Curve { exponent: n1, exponent_step: n2 - n1, log_break, ..base };
    let estimate = if fits_modal {
        let columns = |point: &Point| {
            let [near, far] = segments(point, log_break);
            [near, far, point.distance_m]
        };
        let curve = |[n1, n2, db_per_m]: [f64; 3]| Curve { db_per_m, ..curve([n1, n2]) };
        Estimate::linear(series, ["n1", "n2", MODAL], base, columns, curve)
    } else {
        Estimate::linear(series, ["n1", "n2"], base, |point| segments(point, log_break), curve)
    };
    Ok(estimate?.with_constant("break_m", break_m))
}

/// `S` counts the smooth columns (log distance, then distance) and `K` = `S` + 2 the parameters.
fn fitted_break<const S: usize, const K: usize>(series: &Series, base: Curve) -> Outcome {
    let limits = break_limits(series.points.iter())
        .ok_or("needs six distances or more, well spread, or break_m (--break)")?;
    let names = from_fn::<_, K, _>(|i| ["n1", "n2", "break_m", MODAL][i]);
    let blocks = series.normals(|point| (smooth_columns::<S>(point), base.residual(point)));
    let mut estimate = Estimate::new(series, names, |held_out| {
        let gap = held_out.map_or(0..0, |block| series.blocks[block].clone());
        let points = series.points[..gap.start].iter().chain(&series.points[gap.end..]);
        let curve = best_break(points, base, &Normal::total(&blocks, held_out))?;
        let n2 = curve.exponent + curve.exponent_step;
        let values = [curve.exponent, n2, 10f64.powf(curve.log_break / 10.0), curve.db_per_m];
        Some((curve, from_fn(|i| values[i])))
    })?;
    let Curve { log_break, exponent_step, .. } = estimate.curve;
    if exponent_step.abs() < 1e-3 {
        return Err("finds no break, since one slope fits as well as two".into());
    }
    if limits.contains(&log_break) {
        estimate.note = Some("the break lies at the limit of its search, so distrust it".into());
    }
    let per_metre = -exponent_step * 10.0 / (LN_10 * estimate.parameters[2].value);
    Ok(estimate.with_errors::<K>(series, |point| {
        let [near, far] = segments(point, log_break);
        let by_break = if far > 0.0 { per_metre } else { 0.0 };
        from_fn(|i| [near, far, by_break, point.distance_m][i])
    }))
}

fn smooth_columns<const S: usize>(point: &Point) -> [f64; S] {
    from_fn(|i| [point.log_distance, point.distance_m][i])
}

/// The log distances between which a break leaves both segments three distances and some length.
fn break_limits<'a>(
    points: impl DoubleEndedIterator<Item = &'a Point> + Clone,
) -> Option<[f64; 2]> {
    fn first_and_third(mut values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
        let first = values.next()?;
        let second = values.find(|&value| value != first)?;
        Some((first, values.find(|&value| value != second)?))
    }
    let logs = points.map(|point| point.log_distance);
    let (nearest, low) = first_and_third(logs.clone())?;
    let (farthest, high) = first_and_third(logs.rev())?;
    let margin = SHORTEST_SEGMENT * (farthest - nearest);
    let limits = [low.max(nearest + margin), high.min(farthest - margin)];
    (limits[0] < limits[1]).then_some(limits)
}

/// The global least-squares break, in one pass from the far end.
///
/// While the break b stays between two neighbouring points, its column is u − b·v, with u the log
/// distance and v one on the points beyond. With the smooth columns projected out, it lowers the
/// squared error by (p − b·q)² / (uu − 2b·uv + b²·vv), which has one maximum in closed form.
fn best_break<'a, const S: usize>(
    points: impl DoubleEndedIterator<Item = &'a Point> + Clone,
    base: Curve,
    smooth: &Normal<S>,
) -> Option<Curve> {
    let [lowest, highest] = break_limits(points.clone())?;
    let (inverse, unbroken) = (smooth.inverse()?, smooth.solve()?);
    let project = |sums: &[f64; S]| inverse.map(|row| dot(&row, sums));
    let mut beyond = Normal::<2>::EMPTY;
    let (mut u_smooth, mut v_smooth) = ([0.0; S], [0.0; S]);
    let mut previous = f64::INFINITY;
    let (mut best_gain, mut best) = (-1.0, None);
    for point in points.rev() {
        let log = point.log_distance;
        let (low, high) = (log.max(lowest), previous.min(highest));
        if low < high {
            let (u_fit, v_fit) = (project(&u_smooth), project(&v_smooth));
            let uu = beyond.gram[0][0] - dot(&u_smooth, &u_fit);
            let uv = beyond.gram[0][1] - dot(&u_smooth, &v_fit);
            let vv = beyond.gram[1][1] - dot(&v_smooth, &v_fit);
            let [p, q] = beyond.moment;
            let stationary = (uv * p - uu * q) / (vv * p - uv * q);
            for at in [high, stationary.max(low).min(high), low] {
                let (overlap, norm) = (p - at * q, uu - at * (2.0 * uv - at * vv));
                if norm > DEPENDENT * beyond.gram[0][0] && overlap * overlap > best_gain * norm {
                    let step = overlap / norm;
                    let rest =
                        from_fn::<_, S, _>(|i| unbroken[i] - step * (u_fit[i] - at * v_fit[i]));
                    (best_gain, best) = (overlap * step, Some((at, step, rest)));
                }
            }
        }
        let columns = smooth_columns::<S>(point);
        beyond = beyond.with([log, 1.0], base.residual(point) - dot(&columns, &unbroken));
        u_smooth = from_fn(|i| u_smooth[i] + log * columns[i]);
        v_smooth = from_fn(|i| v_smooth[i] + columns[i]);
        previous = log;
    }
    let (log_break, exponent_step, rest) = best?;
    let db_per_m = rest.get(1).copied().unwrap_or(base.db_per_m);
    Some(Curve { exponent: rest[0], exponent_step, log_break, db_per_m, ..base })
}
