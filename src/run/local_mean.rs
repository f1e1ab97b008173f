//! The exact paths' part of the local mean.
//!
//! A ray's shadow is sharp, so the exact paths at one point can be decibels from their mean around
//! it. Where they are not the same throughout a receiver's ball they are averaged over it, as the
//! rest is, so that the local mean does not depend on where the exact paths end.

use glam::DVec3;

use super::rest::exact_power;
use super::row::COINCIDENT_M;
use crate::error::Result;
use crate::trace::{Job, Sums, Wanted};
use crate::transport::Balls;

/// Balls whose points are traced together.
const BALLS_AT_A_TIME: usize = 2048;
/// From this accuracy and so many candidates on, paths with two reflections or more are averaged
/// over fewer points. They are most of the cost, and so many and weak that their errors mostly cancel.
const ROUGH_DB: f64 = 0.3;
const MANY_CANDIDATES: usize = 100_000;

type Trace<'a> = dyn Fn(&Job<'_>, &[DVec3]) -> Result<Vec<Sums>> + 'a;

/// By receiver, given the sums at each, and a way to get others. Diffracted paths have no sharp
/// shadows, and count as they are at the receiver.
pub(super) fn exact_means(
    (balls, accuracy_db): (&Balls, f64),
    job: &Job<'_>,
    (receivers, own): (&[DVec3], &[Sums]),
    trace: &Trace<'_>,
) -> Result<Vec<f64>> {
    let tally = |sums: &Sums| [exact_power(sums), sums.paths.into()];
    let specular = |reflections| job.at_carrier(Wanted { reflections, ..Wanted::SPECULAR });
    let at_receivers = |job: &Job<'_>| -> Result<Vec<_>> {
        Ok(trace(job, receivers)?.iter().map(tally).collect())
    };
    let all: Vec<_> = own.iter().map(tally).collect();
    let undiffracted = match job.geometry.edges.is_empty() {
        true => all.clone(),
        false => at_receivers(&specular([0, u32::MAX]))?,
    };
    let mut means: Vec<_> =
        all.iter().zip(&undiffracted).map(|(all, part)| (all[0] - part[0]).max(0.0)).collect();
    let mut add = |here: &[[f64; 2]], around: Vec<Around>| {
        for (receiver, (mean, &[power, paths])) in means.iter_mut().zip(here).enumerate() {
            let around = &around[balls.of(receiver)];
            // Around the transmitter itself there is a direct path, which its echoes are without.
            let is_echo = receivers[receiver].distance(job.found.source) < COINCIDENT_M;
            *mean +=
                if is_echo || around.paths == Some(paths as f32) { power } else { around.mean };
        }
    };
    if accuracy_db < ROUGH_DB || job.found.candidates.len() < MANY_CANDIDATES {
        add(&undiffracted, average(balls, Balls::points, &specular([0, u32::MAX]), trace)?);
        return Ok(means);
    }
    let strong = at_receivers(&specular([0, 1]))?;
    let less =
        |(all, part): (&[f64; 2], &[f64; 2])| [(all[0] - part[0]).max(0.0), all[1] - part[1]];
    let weak: Vec<_> = undiffracted.iter().zip(&strong).map(less).collect();
    add(&strong, average(balls, Balls::points, &specular([0, 1]), trace)?);
    add(&weak, average(balls, Balls::few_points, &specular([2, u32::MAX]), trace)?);
    Ok(means)
}

/// Some of the paths over one ball.
struct Around {
    mean: f64,
    /// How many they are, if that is the same at every point.
    paths: Option<f32>,
}

fn average<'a, P: Iterator<Item = DVec3>>(
    balls: &'a Balls,
    points_of: impl Fn(&'a Balls, usize) -> P,
    job: &Job<'_>,
    trace: &Trace<'_>,
) -> Result<Vec<Around>> {
    let mut around = Vec::with_capacity(balls.len());
    for first in (0..balls.len()).step_by(BALLS_AT_A_TIME) {
        let some = first..balls.len().min(first + BALLS_AT_A_TIME);
        let points: Vec<_> = some.clone().flat_map(|ball| points_of(balls, ball)).collect();
        let sums = trace(job, &points)?;
        let mut traced = &sums[..];
        for ball in some {
            let here;
            (here, traced) = traced.split_at(points_of(balls, ball).count());
            around.push(Around {
                mean: here.iter().map(exact_power).sum::<f64>() / here.len() as f64,
                paths: Some(here[0].paths).filter(|&n| here.iter().all(|at| at.paths == n)),
            });
        }
    }
    Ok(around)
}
