//! Intervals by profile: move one value, refit the others, and see when the fit gets worse than
//! noise can explain. A covariance matrix would trust the steep sides of fades too much.

use super::descent::{descend, slopes};
use super::objective::{Objective, Trial};
use super::result::{Determination, FittedValue};
use crate::analysis::study::{Runner, rounded};
use crate::error::Result;
use crate::run::Engine;
use crate::statistics::dot;

/// No measurement is better than this. It keeps rounding from determining anything.
const LEAST_NOISE_DB: f64 = 0.02;
const MOST_CORRELATION: f64 = 0.9;
/// An interval over this part of its range says nothing.
const UNDETERMINED: f64 = 0.5;

/// Each value with its 95% interval, and the offset's interval.
pub(super) fn estimates(
    engine: &Engine,
    objective: &Objective<'_>,
    minima: &[Trial],
) -> Result<(Vec<FittedValue>, [f64; 2])> {
    let (best, free) = (&minima[0], objective.problem.free);
    let allowance = allowance(&best.residuals, free.len() + objective.problem.offsets.count);
    let sides: Vec<_> = (0..free.len()).flat_map(|index| [(index, -1.0), (index, 1.0)]).collect();
    let ends = Runner::new(engine, "bounding", sides.len())
        .map(&sides, |engine, &(index, side)| {
            profile_end(engine, objective, best, allowance, index, side)
        })?;
    let rivals = minima.iter().filter(|minimum| minimum.cost <= best.cost + allowance);

    let value = |(index, ends): (usize, &[[f64; 2]])| {
        let (free, near) = (&free[index], [ends[0][0], ends[1][0]]);
        let [low, high] = (rivals.clone().map(|rival| rival.at[index]))
            .fold(near, |[low, high], at| [low.min(at), high.max(at)]);
        let determination = if high - low > UNDETERMINED {
            Determination::Undetermined
        } else if (near[0] - low).max(high - near[1]) > free.spacing() {
            Determination::Ambiguous
        } else if low <= 0.0 || high >= 1.0 {
            Determination::AtLimit
        } else {
            Determination::Determined
        };
        FittedValue {
            key: free.keys.join(","),
            initial: free.initial,
            value: rounded(free.value(best.at[index])),
            interval: [low, high].map(|fraction| free.value(fraction)),
            range: free.range,
            determination,
        }
    };
    let offsets = ends.iter().map(|end| end[1]).chain(rivals.clone().map(|rival| rival.offset_db));
    let own_db = (allowance / best.residuals.len() as f64).sqrt();
    let offset_end = |side: f64| {
        let moved = offsets.clone().map(|db| side * (db - best.offset_db)).fold(0.0, f64::max);
        best.offset_db + side * moved.hypot(own_db)
    };
    Ok((ends.chunks(2).enumerate().map(value).collect(), [-1.0, 1.0].map(offset_end)))
}

/// How far the sum of squares may rise within a 95% interval: t²s², more if neighbouring rows
/// err alike, as they do where the model is wrong.
fn allowance(residuals: &[f64], fitted: usize) -> f64 {
    let (squares, freedom) =
        (dot(residuals, residuals), residuals.len().saturating_sub(fitted).max(1) as f64);
    let correlation = (dot(residuals, &residuals[1..]) / squares.max(f64::MIN_POSITIVE))
        .clamp(0.0, MOST_CORRELATION);
    let variance = (squares / freedom).max(LEAST_NOISE_DB.powi(2));
    student_95(freedom).powi(2) * variance * (1.0 + correlation) / (1.0 - correlation)
}

/// The 97.5th percentile of Student's t, by its series in 1/ν.
fn student_95(freedom: f64) -> f64 {
    [1.590, 2.556, 2.822, 2.372, 1.960].iter().fold(0.0, |sum, term| sum / freedom + term)
}

/// Where the interval ends on one side, and the offset there.
fn profile_end(
    engine: &Engine,
    objective: &Objective<'_>,
    best: &Trial,
    allowance: f64,
    index: usize,
    side: f64,
) -> Result<[f64; 2]> {
    let slopes = slopes(engine, objective, best, index)?;
    let spacing = objective.problem.free[index].spacing();
    let mut step = (allowance / dot(&slopes, &slopes)).sqrt().clamp(1e-4 * spacing, spacing);
    let depth = |trial: &Trial| ((trial.cost - best.cost).max(0.0) / allowance).sqrt();
    let mut inside = best.clone();
    loop {
        let mut at = inside.at.clone();
        at[index] = (at[index] + side * step).clamp(0.0, 1.0);
        if at == inside.at {
            return Ok([inside.at[index], inside.offset_db]);
        }
        let next = descend(engine, objective, objective.trial(engine, at)?, Some(index))?;
        if depth(&next) > 1.0 {
            // Near a minimum the depth grows in proportion to the distance.
            let part = (1.0 - depth(&inside)) / (depth(&next) - depth(&inside));
            let between = |from: f64, to: f64| from + part * (to - from);
            let offset_db = between(inside.offset_db, next.offset_db);
            return Ok([between(inside.at[index], next.at[index]), offset_db]);
        }
        (inside, step) = (next, 1.5 * step);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn students_t_is_that_of_the_tables() {
        for (freedom, t) in [(5.0, 2.571), (10.0, 2.228), (120.0, 1.980)] {
            assert!((super::student_95(freedom) - t).abs() < 2e-3);
        }
    }
}
