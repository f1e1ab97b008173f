//! Figures of an antenna's whole pattern, found by sampling it.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::algebra::Vector;
use super::antenna::{Frame, PatternSample, Radiator, radiate};
use super::lane::Scalar;

/// The linear gain at an azimuth and elevation of the antenna's own, in radians.
pub(crate) fn gain(
    antenna: &Radiator,
    samples: &[PatternSample],
    [azimuth, elevation]: [f64; 2],
) -> f64 {
    let axis = |axis| Vector::splat(Scalar(0.0), axis);
    let frame =
        Frame { x: axis([1.0, 0.0, 0.0]), y: axis([0.0, 1.0, 0.0]), z: axis([0.0, 0.0, 1.0]) };
    let direction = Vector {
        x: Scalar(elevation.cos() * azimuth.cos()),
        y: Scalar(elevation.cos() * azimuth.sin()),
        z: Scalar(elevation.sin()),
    };
    radiate(antenna, samples, &frame, direction, None).field.power().0
}

/// An array's highest gain. It lies near the steered direction, or near one of its grating lobes.
pub(crate) fn peak_gain_dbi(antenna: &Radiator, samples: &[PatternSample]) -> f64 {
    let at = |direction| gain(antenna, samples, direction);
    let climb = |mut best: [f64; 2]| {
        let [wide, high] = [0, 1].map(|axis| antenna.elements[axis] * antenna.spacing[axis]);
        let mut step = 0.25 / f64::from(wide.max(high)).max(4.0);
        while step > 1e-7 {
            let moves = [[step, 0.0], [-step, 0.0], [0.0, step], [0.0, -step]]
                .map(|by| [best[0] + by[0], best[1] + by[1]]);
            match moves.into_iter().find(|&moved| at(moved) > at(best) * (1.0 + 1e-12)) {
                Some(better) => best = better,
                None => step *= 0.5,
            }
        }
        at(best)
    };
    let [sideways, upward] = antenna.steering.map(f64::from);
    let steered = [
        (sideways / (1.0 - upward * upward).sqrt().max(1e-9)).clamp(-1.0, 1.0).asin(),
        upward.clamp(-1.0, 1.0).asin(),
    ];
    let coarse = (0..180 * 91).map(|index| {
        [f64::from(index % 180) / 180.0 * TAU - PI, f64::from(index / 180) / 90.0 * PI - FRAC_PI_2]
    });
    let highest = coarse
        .map(|direction| (at(direction), direction))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(steered, |best| best.1);
    10.0 * climb(steered).max(climb(highest)).log10()
}

/// How much the gain varies round the horizon.
pub(crate) fn horizon_range_db(antenna: &Radiator, samples: &[PatternSample]) -> f64 {
    let gains = (0..72)
        .map(|index| gain(antenna, samples, [f64::from(index) / 72.0 * TAU, 0.0]).max(1e-30));
    10.0 * (gains.clone().fold(0.0, f64::max) / gains.fold(f64::INFINITY, f64::min)).log10()
}
