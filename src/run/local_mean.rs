//! The exact paths' part of the local mean.
//!
//! A ray's shadow is sharp, so the exact paths at one point can be decibels from their mean around
//! it. Where they are not the same throughout a receiver's ball they are averaged over it, as the
//! rest is, so that the local mean does not depend on where the exact paths end.

use glam::DVec3;

use super::backend::Session;
use super::budget::COINCIDENT_M;
use super::queue;
use crate::error::Result;
use crate::trace::{Job, Neighbourhood, Neighbourhoods, Sums, Wanted};
use crate::transport::{Balls, Stencil};

/// From this accuracy and so many candidates on, paths with two reflections or more are averaged
/// over fewer points. They are most of the cost, and so many and weak that their errors mostly cancel.
const ROUGH_DB: f64 = 0.3;
const MANY_CANDIDATES: usize = 100_000;

/// By receiver, given the sums at each. Diffracted paths have no sharp shadows, and
/// count as they are at the receiver.
pub(super) fn exact_means(
    balls: &Balls,
    accuracy_db: f64,
    job: &Job<'_>,
    receivers: &[DVec3],
    own: &[Sums],
    session: &Session<'_>,
) -> Result<Vec<f64>> {
    let power_and_paths = |sums: &Sums| [sums.power(), sums.paths.into()];
    let specular = |reflections| job.at_carrier(Wanted { reflections, ..Wanted::SPECULAR });
    let at_receivers = |job: &Job<'_>| -> Result<Vec<_>> {
        Ok(queue::sums(session, job, receivers)?.iter().map(power_and_paths).collect())
    };
    let all: Vec<_> = own.iter().map(power_and_paths).collect();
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
            let is_echo = receivers[receiver].distance(job.candidates.source) < COINCIDENT_M;
            let is_even = around.paths == paths as f32;
            *mean += if is_echo || is_even { power } else { around.power() };
        }
    };
    if accuracy_db < ROUGH_DB || job.candidates.all.len() < MANY_CANDIDATES {
        add(&undiffracted, average(balls, Stencil::Full, &specular([0, u32::MAX]), session)?);
        return Ok(means);
    }
    let strong = at_receivers(&specular([0, 1]))?;
    let less =
        |(all, part): (&[f64; 2], &[f64; 2])| [(all[0] - part[0]).max(0.0), all[1] - part[1]];
    let weak: Vec<_> = undiffracted.iter().zip(&strong).map(less).collect();
    add(&strong, average(balls, Stencil::Full, &specular([0, 1]), session)?);
    add(&weak, average(balls, Stencil::Few, &specular([2, u32::MAX]), session)?);
    Ok(means)
}

/// By ball.
fn average(
    balls: &Balls,
    stencil: Stencil,
    job: &Job<'_>,
    session: &Session<'_>,
) -> Result<Vec<Sums>> {
    let (centres, each): (Vec<_>, Vec<_>) = (balls.neighbourhoods(stencil))
        .map(|(centre, spread, kept)| (centre, Neighbourhood { spread, kept }))
        .unzip();
    queue::neighbourhood_sums(
        session,
        job,
        &centres,
        Neighbourhoods { stencil: stencil.points(), each: &each },
    )
}
