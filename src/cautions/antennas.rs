//! Whether two antennas are too near for their far-field patterns.

use std::f64::consts::PI;

use super::case::Case;
use super::caution::Caution;
use crate::channel::Row;
use crate::physics::antenna::GAUSSIAN;
use crate::scenario::radiator::Tuned;

/// In wavelengths: the side of one element's aperture, and of the array, along y or z.
fn sides(Tuned { radiator, .. }: &Tuned, axis: usize) -> [f64; 2] {
    // A side of D wavelengths makes a beam 65°/D wide.
    let falloff_db = f64::from(radiator.falloff[axis]) * 20.0 * 2_f64.log10();
    let beam =
        if radiator.shape == GAUSSIAN { 65.0 / 360.0 * (falloff_db / 12.0).sqrt() } else { 0.0 };
    [beam, f64::from((radiator.elements[axis] - 1.0) * radiator.spacing[axis])]
}

/// In wavelengths, the distance within which an element has lost about 1 dB of its gain: D²/2 for
/// its longest side, a quarter of the usual 2D²; or twice the Rayleigh range of its beam. An
/// array's own near field is traced, but its elements must all see the peer in about one direction.
fn near_zone(tuned: &Tuned) -> f64 {
    let [across, up] = [0, 1].map(|axis| sides(tuned, axis));
    let elements = f64::from(tuned.radiator.elements.iter().product::<f32>());
    let (element, array) = (across[0].max(up[0]), across[1].max(up[1]));
    (0.5 * element.powi(2))
        .max(10_f64.powf(tuned.peak_dbi / 10.0) / elements / (4.0 * PI))
        .max(array * element.max(1.0))
}

/// Each array takes the other end for a point, which it is not within the product of their sides.
fn shared_zone(ends: [&Tuned; 2]) -> f64 {
    let longest =
        |tuned| [0, 1].map(|axis| sides(tuned, axis).iter().sum()).into_iter().fold(0.0, f64::max);
    let has_array = ends.iter().any(|tuned| tuned.radiator.elements != [1.0; 2]);
    if has_array { ends.map(longest).iter().product() } else { 0.0 }
}

pub(super) fn near_field(case: &Case<'_>, nearest: &Row) -> Option<Caution> {
    let ends =
        case.link.simulation.ends(&case.link.link).map(|end| &end.patterns[case.link.frequency]);
    let zone_m =
        (ends.map(near_zone).iter().sum::<f64>() + shared_zone(ends)) * case.link.job.wavelength_m;
    (nearest.distance_m < zone_m).then(|| Caution {
        code: "near-field",
        message: format!(
            "Within {zone_m:.2} m the antennas are in each other's near field, where they have less gain than their patterns give: {} is {:.2} m away, and its power is too high. Keep the receivers farther off, or leave these out of any fit.",
            case.name(nearest),
            nearest.distance_m
        ),
    })
}
