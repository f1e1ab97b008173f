//! Levenberg and Marquardt's method, kept within the unit cube.

use rayon::prelude::*;

use super::linear::solve;
use super::objective::{Objective, Trial};
use crate::error::Result;
use crate::run::Engine;
use crate::statistics::dot;

const MOST_STEPS: usize = 25;
/// A step that gains less than this part of the mean square residual is the last. An interval
/// ends at about four times that residual.
const LEAST_GAIN: f64 = 0.02;
/// The step of a difference, in scan spacings: within a fade, and well above the rounding of f32.
const DIFFERENCE: f64 = 0.02;
const DAMPINGS: [f64; 5] = [1e-4, 0.1, 1.0, 5.0, 30.0];

/// The change in each residual with one free value.
pub(super) fn slopes(
    engine: &Engine,
    objective: &Objective<'_>,
    from: &Trial,
    index: usize,
) -> Result<Vec<f64>> {
    let size = DIFFERENCE * objective.problem.free[index].spacing();
    let step = if from.at[index] + size > 1.0 { -size } else { size };
    let mut at = from.at.clone();
    at[index] += step;
    let moved = objective.trial(engine, at)?.residuals;
    let slope = |(row, from): (usize, &f64)| moved.get(row).map_or(0.0, |to| (to - from) / step);
    Ok(from.residuals.iter().enumerate().map(slope).collect())
}

/// The bottom of the valley that `best` lies in, without moving the value `pinned`.
pub(super) fn descend(
    engine: &Engine,
    objective: &Objective<'_>,
    mut best: Trial,
    pinned: Option<usize>,
) -> Result<Trial> {
    for _ in 0..if best.cost.is_finite() { MOST_STEPS } else { 0 } {
        let mut moving = Vec::new();
        let loose = (0..best.at.len()).into_par_iter().filter(|&index| Some(index) != pinned);
        let all: Vec<_> =
            loose.map(|index| (index, slopes(engine, objective, &best, index))).collect();
        for (index, slopes) in all {
            let slopes = slopes?;
            let downhill = -dot(&slopes, &best.residuals);
            if downhill > 0.0 && best.at[index] < 1.0 || downhill < 0.0 && best.at[index] > 0.0 {
                moving.push((index, slopes, downhill));
            }
        }
        let before = best.cost;
        for damping in DAMPINGS.into_iter().filter(|_| !moving.is_empty()) {
            let equation = |(index, slopes, downhill): &(usize, Vec<f64>, f64)| {
                // The added 1 dB² holds still a value that changes nothing but rounding.
                let term = |other: &(usize, Vec<f64>, f64)| match dot(slopes, &other.1) {
                    own if other.0 == *index => (own + 1.0) * (1.0 + damping),
                    shared => shared,
                };
                moving.iter().map(term).chain([*downhill]).collect()
            };
            let mut at = best.at.clone();
            for (moved, step) in moving.iter().zip(solve(moving.iter().map(equation).collect())) {
                at[moved.0] = (at[moved.0] + step).clamp(0.0, 1.0);
            }
            let trial = objective.trial(engine, at)?;
            if trial.cost < best.cost {
                best = trial;
                break;
            }
        }
        if before - best.cost <= LEAST_GAIN * best.cost / best.residuals.len() as f64 {
            break;
        }
    }
    Ok(best)
}
