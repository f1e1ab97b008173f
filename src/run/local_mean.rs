//! The exact paths' part of the local mean.
//!
//! A ray's shadow is sharp, so the exact paths at one point can be decibels from their mean around
//! it. Where they are not the same throughout a receiver's ball they are averaged over it, as the
//! rest is, so that the local mean does not depend on where the exact paths end.

use glam::DVec3;

use super::backend::Session;
use super::rest::exact_power;
use super::row::COINCIDENT_M;
use crate::error::Result;
use crate::trace::{Job, Sums, Wanted};
use crate::transport::{BALL_POINTS, Balls};

/// Balls whose points are traced together.
const BALLS_AT_A_TIME: usize = 4096;
/// From this accuracy and so many candidates on, paths with two reflections or more are averaged
/// over fewer points. They are most of the cost, and so many and weak that their errors mostly cancel.
const ROUGH_DB: f64 = 0.3;
const MANY_CANDIDATES: usize = 100_000;

/// By receiver, given the sums at each. Diffracted paths have no sharp shadows, and
/// count as they are at the receiver.
pub(super) fn exact_means(
    (balls, accuracy_db): (&Balls, f64),
    job: &Job<'_>,
    (receivers, own): (&[DVec3], &[Sums]),
    session: &Session<'_>,
) -> Result<Vec<f64>> {
    let tally = |sums: &Sums| [exact_power(sums), sums.paths.into()];
    let specular = |reflections| job.at_carrier(Wanted { reflections, ..Wanted::SPECULAR });
    let at_receivers = |job: &Job<'_>| -> Result<Vec<_>> {
        Ok(session.sums(job, receivers)?.iter().map(tally).collect())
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
        add(&undiffracted, average(balls, Balls::points, &specular([0, u32::MAX]), session)?);
        return Ok(means);
    }
    let strong = at_receivers(&specular([0, 1]))?;
    let less =
        |(all, part): (&[f64; 2], &[f64; 2])| [(all[0] - part[0]).max(0.0), all[1] - part[1]];
    let weak: Vec<_> = undiffracted.iter().zip(&strong).map(less).collect();
    add(&strong, average(balls, Balls::points, &specular([0, 1]), session)?);
    add(&weak, average(balls, Balls::few_points, &specular([2, u32::MAX]), session)?);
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
    session: &Session<'_>,
) -> Result<Vec<Around>> {
    let mut around = Vec::with_capacity(balls.len());
    let (mut points, mut ends) =
        (Vec::with_capacity(BALLS_AT_A_TIME.min(balls.len()) * BALL_POINTS as usize), Vec::new());
    for first in (0..balls.len()).step_by(BALLS_AT_A_TIME) {
        points.clear();
        for ball in first..balls.len().min(first + BALLS_AT_A_TIME) {
            points.extend(points_of(balls, ball));
            ends.push(points.len());
        }
        let (mut start, mut power, mut paths) = (0, 0.0, None);
        session.each_block(job, &points, |next, sums| {
            for (point, sums) in (next..).zip(sums) {
                power += exact_power(sums);
                paths = Some(sums.paths).filter(|&count| point == start || paths == Some(count));
                if point + 1 == ends[around.len()] {
                    around.push(Around { mean: power / (point + 1 - start) as f64, paths });
                    (start, power) = (point + 1, 0.0);
                }
            }
        })?;
    }
    Ok(around)
}
