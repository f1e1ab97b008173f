//! Whether two antennas are too near for their far-field patterns.

use std::f64::consts::PI;

use super::rays::Case;
use crate::physics::antenna::GAUSSIAN;
use crate::run::{Caution, Row};
use crate::scenario::radiator::Tuned;

/// In wavelengths, the distance within which an antenna has lost about 1 dB of its gain: D²/2 for
/// its longest side, a quarter of the usual 2D²; or twice the Rayleigh range of its beam.
fn near_zone(Tuned { radiator, peak_dbi, .. }: &Tuned) -> f64 {
    let beam_side = |axis: usize| {
        // A side of D wavelengths makes a beam 65°/D wide.
        let falloff_db = f64::from(radiator.falloff[axis]) * 20.0 * 2_f64.log10();
        if radiator.shape == GAUSSIAN { 65.0 / 360.0 * (falloff_db / 12.0).sqrt() } else { 0.0 }
    };
    let side = |axis: usize| {
        beam_side(axis) + f64::from((radiator.elements[axis] - 1.0) * radiator.spacing[axis])
    };
    (0.5 * side(0).max(side(1)).powi(2)).max(10_f64.powf(peak_dbi / 10.0) / (4.0 * PI))
}

pub(super) fn near_field(case: &Case<'_>, nearest: &Row) -> Option<Caution> {
    let (simulation, link) = (case.simulation, case.link);
    let frequency = simulation.frequency_index(link).ok()?;
    let ends = [&simulation.transmitters[link.transmitter], &simulation.groups[link.group].1];
    let zone_m = ends.map(|end| near_zone(&end.patterns[frequency])).iter().sum::<f64>()
        * case.job.wavelength_m;
    (nearest.distance_m < zone_m).then(|| Caution {
        code: "near-field",
        message: format!(
            "Within {zone_m:.2} m the antennas are in each other's near field, where they have less gain than their patterns give: {} is {:.2} m away, and its power is too high. Keep the receivers farther off, or leave these out of any fit.",
            case.name(nearest),
            nearest.distance_m
        ),
    })
}
