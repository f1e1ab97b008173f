//! The exact paths' part of the local mean.
//!
//! A ray's shadow is sharp, so the exact paths at one point can be decibels from their mean around
//! it. Where they are not the same throughout a receiver's ball they are averaged over it, as the
//! rest is, so that the local mean does not depend on where the exact paths end.

use glam::DVec3;

use super::rest::exact_power;
use crate::error::Result;
use crate::trace::Sums;
use crate::transport::Balls;

/// Balls whose points are traced together.
const BALLS_AT_A_TIME: usize = 2048;

/// By receiver, given the sums at each, and a way to get those at other points.
pub(super) fn exact_means(
    balls: &Balls,
    source: DVec3,
    (receivers, own): (&[DVec3], &[Sums]),
    mut trace: impl FnMut(&[DVec3]) -> Result<Vec<Sums>>,
) -> Result<Vec<f64>> {
    let power = |(point, sums): (&DVec3, &Sums)| exact_power(sums, point.distance(source));
    // The mean, and the number of paths if that is the same at every point.
    let mut around = Vec::with_capacity(balls.len());
    for first in (0..balls.len()).step_by(BALLS_AT_A_TIME) {
        let some = first..balls.len().min(first + BALLS_AT_A_TIME);
        let points: Vec<_> = some.clone().flat_map(|ball| balls.points(ball)).collect();
        let sums = trace(&points)?;
        let mut traced = points.iter().zip(&sums);
        for ball in some {
            let here: Vec<_> = traced.by_ref().take(balls.points(ball).count()).collect();
            let paths = Some(here[0].1.paths).filter(|&n| here.iter().all(|at| at.1.paths == n));
            around.push((here.iter().copied().map(power).sum::<f64>() / here.len() as f64, paths));
        }
    }
    let mean = |(receiver, at): (usize, (&DVec3, &Sums))| match around[balls.of(receiver)] {
        (_, Some(paths)) if paths == at.1.paths => power(at),
        (mean, _) => mean,
    };
    Ok(receivers.iter().zip(own).enumerate().map(mean).collect())
}
