//! An antenna's field in any direction, however it is aimed.

use super::algebra::{Complex, Jones, Vector, Wave};
use super::array::array_gain;
use super::lane::{Lane, TINY};
use crate::record::{record, shared_constants};

shared_constants! {
    SHAPES;
    ISOTROPIC = 0;
    /// Parabolic in decibels down to a floor: horns, omnis and the element of 3GPP TR 38.901,
    /// Table 7.3-1.
    GAUSSIAN = 1;
    /// Half a wavelength long.
    DIPOLE = 2;
    TABULATED = 3;
}

/// A direction whose level part has a square below this points straight up or down.
const POLE: f32 = 1e-10;

record! {
    /// An antenna at one frequency. Its own x is boresight, and its own z is up.
    struct Radiator {
        shape: u32,
        /// The square root of the peak gain, over that of the number of elements.
        amplitude: f32,
        /// Halvings of the field per squared turn of azimuth and of elevation, and at most.
        falloff: [f32; 3],
        /// The field along θ, then φ, for a pattern that is 1 along θ.
        polarization: [f32; 4],
        /// Its x and y axes after any roll and misalignment, in the axes that it has before.
        turned_x: [f32; 3],
        turned_y: [f32; 3],
        /// The antenna's y axis when it is aimed straight up or down.
        side: [f32; 3],
        /// How the boresight changes with the receiver's position: 1, -1 or 0.
        follows: f32,
        rows: u32,
        columns: u32,
        first_sample: u32,
        /// An array's elements along y and z, their spacing in wavelengths, and the direction
        /// cosines that it is steered to.
        elements: [f32; 2],
        spacing: [f32; 2],
        steering: [f32; 2],
    }
}

record! {
    /// The field of a tabulated pattern along θ, then φ.
    struct PatternSample {
        field: [f32; 4],
    }
}

/// An antenna's axes in the world.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame<L> {
    pub x: Vector<L>,
    pub y: Vector<L>,
    pub z: Vector<L>,
}

#[inline(always)]
pub(crate) fn aim<L: Lane>(antenna: &Radiator, boresight: Vector<L>) -> Frame<L> {
    let like = boresight.x;
    let x = boresight * (boresight.dot(boresight) + TINY).sqrt().recip();
    let level = x.x.mul_add(x.x, x.y * x.y);
    let left = Vector { x: -x.y, y: x.x, z: like.splat(0.0) } * (level + TINY).sqrt().recip();
    let y = Vector::select(level.below(like.splat(POLE)), Vector::splat(like, antenna.side), left);
    let upright = Frame { x, y, z: x.cross(y) };
    let (x, y) = (in_world(&upright, antenna.turned_x), in_world(&upright, antenna.turned_y));
    Frame { x, y, z: x.cross(y) }
}

#[inline(always)]
fn in_world<L: Lane>(frame: &Frame<L>, local: [f32; 3]) -> Vector<L> {
    let local = Vector::splat(frame.x.x, local);
    frame.x.mul_add(local.x, frame.y.mul_add(local.y, frame.z * local.z))
}

/// The wave that leaves in `direction`, with θ and φ as its axes. Its power is the gain, for an
/// array as it is so many wavelengths away, or else in the far field.
#[inline(always)]
pub(crate) fn radiate<L: Lane>(
    antenna: &Radiator,
    samples: &[PatternSample],
    frame: &Frame<L>,
    direction: Vector<L>,
    range: Option<L>,
) -> Wave<L> {
    let like = direction.x;
    let mut local =
        Vector { x: frame.x.dot(direction), y: frame.y.dot(direction), z: frame.z.dot(direction) };
    // At a pole the azimuth is taken as zero.
    let pole = local.x.mul_add(local.x, local.y * local.y).below(like.splat(POLE));
    local.x = L::select(pole, like.splat(1e-10), local.x);
    local.y = local.y.only(!pole);
    let level = local.x.mul_add(local.x, local.y * local.y).sqrt();
    let phi = frame.y.mul_add(local.x, frame.x * -local.y) * level.recip();

    let [a, b, c, d] = antenna.polarization;
    let polarized =
        Jones { first: Complex::splat(like, [a, b]), second: Complex::splat(like, [c, d]) };
    let field = if antenna.shape == ISOTROPIC && antenna.elements == [1.0; 2] {
        polarized
    } else {
        like.apart(
            #[inline(always)]
            || shaped(antenna, samples, polarized, local, level, range),
        )
    };
    Wave { direction, first: phi.cross(direction), second: phi, field }
}

#[inline(always)]
fn shaped<L: Lane>(
    antenna: &Radiator,
    samples: &[PatternSample],
    polarized: Jones<L>,
    local: Vector<L>,
    level: L,
    range: Option<L>,
) -> Jones<L> {
    let mut field = polarized;
    let mut amplitude = level.splat(antenna.amplitude);
    if antenna.shape == DIPOLE {
        // cos(π/2 cos θ) / sin θ (Balanis, Antenna Theory, §4.6), rewritten
        // to keep its digits near the poles.
        amplitude = amplitude * (level * level * 0.25 / (local.z.abs() + 1.0)).sin_turns() / level;
    } else if antenna.shape != ISOTROPIC {
        let (azimuth, elevation) = (local.y.atan2_turns(local.x), local.z.atan2_turns(level));
        if antenna.shape == GAUSSIAN {
            let halvings =
                azimuth * azimuth * antenna.falloff[0] + elevation * elevation * antenna.falloff[1];
            amplitude = amplitude * (-halvings).at_least(-antenna.falloff[2]).exp2();
        } else {
            let table = look_up(antenna, samples, azimuth, elevation);
            field = Jones {
                first: polarized.first.times(table.first),
                second: polarized.second.times(table.first),
            }
            .plus_times(polarized.orthogonal(), table.second);
        }
    }
    if antenna.elements != [1.0; 2] {
        let gain = array_gain(antenna, [local.y, local.z], range);
        field = Jones { first: field.first.times(gain), second: field.second.times(gain) };
    }
    field.scale(amplitude)
}

/// Bilinear interpolation of a tabulated pattern.
#[inline(always)]
fn look_up<L: Lane>(
    antenna: &Radiator,
    samples: &[PatternSample],
    azimuth: L,
    elevation: L,
) -> Jones<L> {
    let (last_row, last_column) = ((antenna.rows - 1) as f32, (antenna.columns - 1) as f32);
    let (row, column) = ((elevation * -2.0 + 0.5) * last_row, (azimuth + 0.5) * last_column);
    let top = (row - 0.5).round().at_least(0.0).min(row.splat(last_row - 1.0));
    let left = (column - 0.5).round().at_least(0.0).min(row.splat(last_column - 1.0));
    let (down, right) = (row - top, column - left);
    let mut sum = [row.splat(0.0); 4];
    for (rows_on, row_weight) in [(0, -down + 1.0), (1, down)] {
        for (columns_on, column_weight) in [(0, -right + 1.0), (1, right)] {
            for (part, sum) in sum.iter_mut().enumerate() {
                let corner = row.fill(|lane| {
                    let index = (top.get(lane) as u32 + rows_on) * antenna.columns
                        + left.get(lane) as u32
                        + columns_on;
                    samples
                        .get((antenna.first_sample + index) as usize)
                        .map_or(0.0, |sample| sample.field[part])
                });
                *sum = corner.mul_add(row_weight * column_weight, *sum);
            }
        }
    }
    Jones { first: Complex { re: sum[0], im: sum[1] }, second: Complex { re: sum[2], im: sum[3] } }
}

/// What an antenna picks up from a wave, given the wave that it would send the other way.
#[inline(always)]
pub(crate) fn couple<L: Lane>(sent: &Wave<L>, arriving: &Wave<L>) -> Complex<L> {
    let coupled = sent.field.first.times(arriving.field_along(sent.first))
        + sent.field.second.times(arriving.field_along(sent.second));
    // Rounding leaves a trace of field where polarisations are exactly crossed. It is not a signal.
    let matched = (sent.field.first.size() + sent.field.second.size())
        * (arriving.field.first.size() + arriving.field.second.size());
    let real = coupled.size().above(matched * 2e-6);
    Complex { re: coupled.re.only(real), im: coupled.im.only(real) }
}
