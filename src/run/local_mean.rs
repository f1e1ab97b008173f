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
use crate::trace::{Cloud, Clouds, Job, Sums, Wanted};
use crate::transport::{Balls, Pattern};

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
    let mut add = |here: &[[f64; 2]], around: Vec<Sums>| {
        for (receiver, (mean, &[power, paths])) in means.iter_mut().zip(here).enumerate() {
            let around = &around[balls.of(receiver)];
            // Around the transmitter itself there is a direct path, which its echoes are without.
            let is_echo = receivers[receiver].distance(job.found.source) < COINCIDENT_M;
            let is_even = around.paths == paths as f32;
            *mean += if is_echo || is_even { power } else { exact_power(around) };
        }
    };
    if accuracy_db < ROUGH_DB || job.found.candidates.len() < MANY_CANDIDATES {
        add(&undiffracted, average(balls, Pattern::Full, &specular([0, u32::MAX]), session)?);
        return Ok(means);
    }
    let strong = at_receivers(&specular([0, 1]))?;
    let less =
        |(all, part): (&[f64; 2], &[f64; 2])| [(all[0] - part[0]).max(0.0), all[1] - part[1]];
    let weak: Vec<_> = undiffracted.iter().zip(&strong).map(less).collect();
    add(&strong, average(balls, Pattern::Full, &specular([0, 1]), session)?);
    add(&weak, average(balls, Pattern::Few, &specular([2, u32::MAX]), session)?);
    Ok(means)
}

/// By ball.
fn average(
    balls: &Balls,
    pattern: Pattern,
    job: &Job<'_>,
    session: &Session<'_>,
) -> Result<Vec<Sums>> {
    let (centres, each): (Vec<_>, Vec<_>) = (balls.clouds(pattern))
        .map(|(centre, spread, kept)| (centre, Cloud { spread, kept }))
        .unzip();
    session.cloud_sums(job, &centres, Clouds { pattern: pattern.points(), each: &each })
}
