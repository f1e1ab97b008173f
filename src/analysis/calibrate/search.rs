//! The global search: scatter trials over the cube, descend from the best, then scan each value
//! through the best so far. The fading due to one wall shows in a scan even while another is wrong.

use fastrand::Rng;

use super::descent::descend;
use super::objective::{Objective, Trial};
use crate::analysis::study::Runner;
use crate::error::{Error, Result};
use crate::run::Engine;

/// Valleys that are followed down from each batch of trials, and that are kept.
const VALLEYS: usize = 6;
const MOST_ROUNDS: usize = 5;
/// Trials within a spacing or two of the best, where deep fades leave small hollows.
const NEARBY: usize = 24;

/// The bottoms of the deepest valleys, the deepest first.
pub(super) fn minima(
    engine: &Engine,
    objective: &Objective<'_>,
    random: &mut Rng,
) -> Result<Vec<Trial>> {
    let free = objective.problem.free;
    let mut starts = scatter(free.iter().map(|free| free.trials).sum(), free.len(), random);
    starts.push(free.iter().map(|free| free.start().unwrap_or(0.5)).collect());
    let mut minima = explore(engine, objective, starts, Vec::new())?;
    if minima.is_empty() {
        let why = objective.problem.failures().unwrap_or("No path reaches any of them.".into());
        return Err(Error::input("no values in the ranges predict the measurements").remedy(why));
    }
    for _ in 0..MOST_ROUNDS {
        let before = minima[0].cost;
        for (index, one) in free.iter().enumerate().filter(|_| free.len() > 1) {
            let along = scatter(one.trials, 1, random).into_iter().map(|fraction| {
                let mut at = minima[0].at.clone();
                at[index] = fraction[0];
                at
            });
            minima = explore(engine, objective, along.collect(), minima)?;
        }
        let nearby = scatter(NEARBY, free.len(), random).into_iter().map(|offsets| {
            let parts = offsets.iter().zip(free).zip(&minima[0].at);
            let moved = parts.map(|((by, free), at)| at + 4.0 * (by - 0.5) * free.spacing());
            moved.map(|at| at.clamp(0.0, 1.0)).collect()
        });
        minima = explore(engine, objective, nearby.collect(), minima)?;
        if minima[0].cost > 0.98 * before {
            break;
        }
    }
    Ok(minima)
}

/// Descends from each start, and returns the distinct bottoms, the deepest first.
pub(super) fn refine(
    engine: &Engine,
    objective: &Objective<'_>,
    starts: Vec<Vec<f64>>,
) -> Result<Vec<Trial>> {
    let bottoms = Runner::new(engine, "refining", starts.len()).map(&starts, |engine, at| {
        descend(engine, objective, objective.trial(engine, at.clone())?, None)
    })?;
    Ok(best_apart(objective, bottoms))
}

fn explore(
    engine: &Engine,
    objective: &Objective<'_>,
    starts: Vec<Vec<f64>>,
    mut known: Vec<Trial>,
) -> Result<Vec<Trial>> {
    let trials = Runner::new(engine, "scanning", starts.len()).map(&starts, |engine, at| {
        Ok(Trial { residuals: Vec::new(), ..objective.trial(engine, at.clone())? })
    })?;
    let best = best_apart(objective, trials).into_iter().map(|trial| trial.at);
    known.extend(refine(engine, objective, best.collect())?);
    Ok(best_apart(objective, known))
}

/// The best few that are not neighbours of a better one.
fn best_apart(objective: &Objective<'_>, mut trials: Vec<Trial>) -> Vec<Trial> {
    trials.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let mut kept: Vec<Trial> = Vec::new();
    for trial in trials.into_iter().filter(|trial| trial.cost.is_finite()) {
        let near = |other: &Trial| {
            let mut parts = trial.at.iter().zip(&other.at).zip(objective.problem.free);
            parts.all(|((a, b), free)| (a - b).abs() < 1.5 * free.spacing())
        };
        if kept.len() < VALLEYS && !kept.iter().any(near) {
            kept.push(trial);
        }
    }
    kept
}

/// A Latin hypercube: along every axis the points are evenly spaced.
pub(super) fn scatter(count: usize, axes: usize, random: &mut Rng) -> Vec<Vec<f64>> {
    let mut points = vec![Vec::new(); count];
    for _ in 0..axes {
        let shift = random.f64();
        for (index, point) in points.iter_mut().enumerate() {
            point.push((index as f64 + shift) / count as f64);
        }
        shuffle(&mut points, random);
    }
    points
}

/// The same on every machine, unlike `Rng::shuffle`, which draws a `usize`.
pub(super) fn shuffle<T>(items: &mut [T], random: &mut Rng) {
    for last in 1..items.len() {
        items.swap(last, random.u64(..=last as u64) as usize);
    }
}
