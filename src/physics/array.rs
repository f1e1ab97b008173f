//! The sum over a uniform array's elements, with a spherical wavefront across them.
//!
//! The array is cut into patches so small that the wave is plane over each, and those are summed
//! with their true distances. Lengths are in wavelengths.

use super::algebra::Complex;
use super::antenna::Radiator;
use super::lane::Lane;

/// Over the root of the range: the side from which an array is in its near field, where the
/// wavefront sags by 0.07 rad at its edges; and a patch's side.
const NEAR_SIDE: f32 = 0.3;
const PATCH_SIDE: f32 = 0.15;
/// Up to so many elements, each is a patch.
const FEW_ELEMENTS: f32 = 64.0;

/// Towards the point with these direction cosines along y and z, at `range` or far away.
#[inline(always)]
pub(super) fn array_gain<L: Lane>(
    antenna: &Radiator,
    cosines: [L; 2],
    range: Option<L>,
) -> Complex<L> {
    let like = cosines[0];
    let counts = [like.splat(antenna.elements[0]), like.splat(antenna.elements[1])];
    let far = Complex::real(patch_factor(antenna, counts, cosines));
    let Some(range) = range else { return far };
    let spans = [0, 1].map(|axis| (antenna.elements[axis] - 1.0) * antenna.spacing[axis]);
    let is_near = (range.sqrt() * NEAR_SIDE).below(like.splat(spans[0].max(spans[1])));
    if L::bits(is_near) == 0 {
        return far;
    }
    let is_small = antenna.elements[0] * antenna.elements[1] <= FEW_ELEMENTS;
    let side = range.sqrt() * if is_small { 0.0 } else { PATCH_SIDE };
    let most = [
        (side * antenna.spacing[0].recip() + 0.5).round().at_least(1.0),
        (side * antenna.spacing[1].recip() + 0.5).round().at_least(1.0),
    ];
    let (mut sum, mut column) = (Complex::splat(like, [0.0; 2]), like.splat(0.0));
    while L::bits(column.below(counts[0])) != 0 {
        let mut row = like.splat(0.0);
        while L::bits(row.below(counts[1])) != 0 {
            let held = [
                (counts[0] - column).min(most[0]).at_least(0.0),
                (counts[1] - row).min(most[1]).at_least(0.0),
            ];
            sum = sum + patch_sum(antenna, [column, row], held, cosines, range);
            row = row + most[1];
        }
        column = column + most[0];
    }
    Complex::select(is_near, sum, far)
}

/// So many elements from the `first` on, along y and z.
#[inline(always)]
fn patch_sum<L: Lane>(
    antenna: &Radiator,
    first: [L; 2],
    held: [L; 2],
    cosines: [L; 2],
    range: L,
) -> Complex<L> {
    let zero = range.splat(0.0);
    let (mut centre, mut squares, mut steered) = ([zero; 2], zero, zero);
    for axis in 0..2 {
        centre[axis] =
            (first[axis] + (held[axis] - antenna.elements[axis]) * 0.5) * antenna.spacing[axis];
        squares = squares + centre[axis] * (centre[axis] - range * cosines[axis] * 2.0);
        steered = steered + centre[axis] * antenna.steering[axis];
    }
    let distance = range.mul_add(range, squares).at_least(1e-6).sqrt();
    let (mut seen, mut sag) = (cosines, zero);
    for axis in 0..2 {
        seen[axis] = (range * cosines[axis] - centre[axis]) / distance;
        let variance = (held[axis] * held[axis] - 1.0) * (antenna.spacing[axis].powi(2) / 12.0);
        sag = sag + variance * (-(seen[axis] * seen[axis]) + 1.0) / (distance * 2.0);
    }
    Complex::lag(squares / (distance + range) + steered + sag)
        .scale(patch_factor(antenna, held, seen) * range / distance)
}

#[inline(always)]
fn patch_factor<L: Lane>(antenna: &Radiator, held: [L; 2], cosines: [L; 2]) -> L {
    array_factor(held[0], (cosines[0] - antenna.steering[0]) * antenna.spacing[0])
        * array_factor(held[1], (cosines[1] - antenna.steering[1]) * antenna.spacing[1])
}

/// The sum over a centred row of elements, each `step` turns ahead of the last (Balanis, §6.3).
#[inline(always)]
fn array_factor<L: Lane>(elements: L, step: L) -> L {
    let lobe = step.round();
    let half = ((step - lobe).abs() * 0.5).at_least(1e-12);
    // With an even count, every other grating lobe is in antiphase.
    (half * elements).sin_turns() / half.sin_turns() * (lobe * ((elements - 1.0) * 0.5)).cos_turns()
}
