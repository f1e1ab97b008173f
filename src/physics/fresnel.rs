//! Reflection and transmission at half-spaces, slabs and layered walls (ITU-R P.2040).

use std::f32::consts::{LOG2_E, TAU};

use super::algebra::{Complex, Jones, Vector, Wave};
use super::lane::{Lane, Scalar, TINY};
use crate::record::record;

/// A layer of so many turns of imaginary phase takes 330 dB.
pub(crate) const OPAQUE_TURNS: f32 = 6.0;

record! {
    /// One layer of a wall at one frequency.
    struct Medium {
        /// η, the complex relative permittivity.
        permittivity: [f32; 2],
        inverse: [f32; 2],
        /// In free-space wavelengths; zero for a half-space.
        thickness: f32,
    }
}

record! {
    /// A wall's layers, in the order that a ray from one side meets them.
    struct Layering {
        first: u32,
        count: u32,
        /// The Rayleigh factor is 2 to the power of this times cos²θ.
        roughness: f32,
        /// √(1 - S²): what scattering leaves of the mirrored field.
        specular: f32,
    }
}

/// Every wall of a scene at one frequency.
#[derive(Clone, Debug, Default)]
pub(crate) struct Walls {
    pub layerings: Vec<Layering>,
    pub media: Vec<Medium>,
}

/// What multiplies the field across the plane of incidence, and in it. A reflection's axes are
/// the mirror images of the incident ones, so its `tm` is -Γ_TM and a metal has -1 for both.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Coefficients<L> {
    pub te: Complex<L>,
    pub tm: Complex<L>,
}

/// Of r = sqrt(η - sin²θ): |r|² and (Re r)², in a form that keeps its digits at grazing incidence.
#[inline(always)]
fn wavenumber_squares<L: Lane>(medium: &Medium, cosine: L) -> [L; 2] {
    let mut square = Complex::splat(cosine, [medium.permittivity[0] - 1.0, medium.permittivity[1]]);
    square.re = cosine.mul_add(cosine, square.re);
    let (size, half) = (square.power().sqrt(), cosine.splat(0.5));
    // The real part is never negative, as no permittivity is below 1.
    [size, size.mul_add(half, square.re.mul_add(half, cosine.splat(TINY)))]
}

#[inline(always)]
fn normal_wavenumber<L: Lane>(medium: &Medium, cosine: L) -> Complex<L> {
    let re = wavenumber_squares(medium, cosine)[1].sqrt();
    Complex { re, im: cosine.splat(0.5 * medium.permittivity[1]) / re }
}

/// Γ = (cos θ - Y)/(cos θ + Y) from air into a medium of admittance Y (P.2040-4, Eq. 37), given
/// |Y|², and Y times a `factor`.
#[inline(always)]
fn from_air<L: Lane>(cosine: L, power: L, scaled: Complex<L>, factor: L) -> Complex<L> {
    let twice = cosine + cosine;
    let cross = twice.mul_add(scaled.re, cosine.splat(TINY));
    let scale = factor.mul_add(cosine.mul_add(cosine, power), cross).recip();
    Complex {
        re: cosine.mul_add(cosine, -power) * factor * scale,
        im: -(twice * scaled.im) * scale,
    }
}

/// Y is r for TE and r/η for TM. Times Re r it needs no division, for which a bounce would wait.
#[inline(always)]
fn half_space<L: Lane>(medium: &Medium, cosine: L) -> Coefficients<L> {
    let [power, re_squared] = wavenumber_squares(medium, cosine);
    let (re, inverse) = (re_squared.sqrt(), Complex::splat(cosine, medium.inverse));
    let scaled = Complex { re: re_squared, im: cosine.splat(0.5 * medium.permittivity[1]) };
    Coefficients {
        te: from_air(cosine, power, scaled, re),
        tm: -from_air(cosine, power * inverse.power(), scaled.times(inverse), re),
    }
}

/// One polarisation's view of the layers behind some boundary.
#[derive(Clone, Copy)]
struct Behind<L> {
    admittance: Complex<L>,
    reflected: Complex<L>,
    transmitted: Complex<L>,
}

/// Airy's sum: puts a medium in front, and crosses it with the factor `crossing`. For one slab in
/// air it gives P.2040-4, Eq. 43 and 44.
#[inline(always)]
fn add_in_front<L: Lane>(
    behind: Behind<L>,
    admittance: Complex<L>,
    crossing: Complex<L>,
) -> Behind<L> {
    let boundary = (admittance - behind.admittance).over(admittance + behind.admittance);
    let echoes = crossing.over(boundary.times(behind.reflected).one_plus());
    Behind {
        admittance,
        reflected: (boundary + behind.reflected).times(echoes).times(crossing),
        transmitted: boundary.one_plus().times(echoes).times(behind.transmitted),
    }
}

/// Reflection, then transmission, by any stack of layers. A ray's length already counts the way
/// through the wall as air, so the transmission has only what the wall adds to that phase.
#[inline(always)]
fn layered<L: Lane>(media: &[Medium], cosine: L) -> [Coefficients<L>; 2] {
    let (air, one) = (Complex::real(cosine), Complex::splat(cosine, [1.0, 0.0]));
    let mut te =
        Behind { admittance: air, reflected: Complex::splat(cosine, [0.0, 0.0]), transmitted: one };
    let (mut tm, mut thickness) = (te, 0.0);
    for medium in media.iter().rev() {
        let wavenumber = normal_wavenumber(medium, cosine);
        let decay = (wavenumber.im * (medium.thickness * TAU * LOG2_E)).exp2();
        let returns = if medium.thickness > 0.0 { 1.0 } else { 0.0 };
        let crossing = Complex::lag(wavenumber.re * medium.thickness).scale(decay * returns);
        thickness += medium.thickness;
        te = add_in_front(te, wavenumber, crossing);
        tm = add_in_front(tm, wavenumber.times(Complex::splat(cosine, medium.inverse)), crossing);
    }
    let (te, tm) = (add_in_front(te, air, one), add_in_front(tm, air, one));
    let as_air = Complex::lag(cosine * -thickness);
    [
        Coefficients { te: te.reflected, tm: -tm.reflected },
        Coefficients { te: te.transmitted.times(as_air), tm: tm.transmitted.times(as_air) },
    ]
}

impl Walls {
    #[inline(always)]
    pub(crate) fn media_of(&self, layering: u32) -> &[Medium] {
        let layering = &self.layerings[layering as usize];
        &self.media[layering.first as usize..][..layering.count as usize]
    }

    /// Reflection, then transmission, as if the wall were smooth.
    #[inline(always)]
    pub(crate) fn smooth_wall<L: Lane>(&self, layering: u32, cosine: L) -> [Coefficients<L>; 2] {
        let media = self.media_of(layering);
        if media[0].thickness > 0.0 {
            return cosine.apart(
                #[inline(always)]
                || layered(media, cosine),
            );
        }
        let none = Complex::splat(cosine, [0.0; 2]);
        [half_space(&media[0], cosine), Coefficients { te: none, tm: none }]
    }

    /// The part of a smooth wall's reflected field that stays in the mirror direction: Ament's
    /// factor for roughness, times that of the effective-roughness model (Degli-Esposti).
    #[inline(always)]
    pub(crate) fn specular_factor<L: Lane>(&self, layering: u32, cosine: L) -> L {
        let layering = &self.layerings[layering as usize];
        (cosine * cosine * layering.roughness).exp2() * layering.specular
    }

    #[inline(always)]
    pub(crate) fn reflection<L: Lane>(&self, layering: u32, cosine: L) -> Coefficients<L> {
        let smooth = self.smooth_wall(layering, cosine)[0];
        let Layering { roughness, specular, .. } = self.layerings[layering as usize];
        if roughness == 0.0 && specular == 1.0 {
            return smooth;
        }
        let factor = self.specular_factor(layering, cosine);
        Coefficients { te: smooth.te.scale(factor), tm: smooth.tm.scale(factor) }
    }

    #[inline(always)]
    pub(crate) fn transmission<L: Lane>(&self, layering: u32, cosine: L) -> Coefficients<L> {
        let media = self.media_of(layering);
        cosine.apart(
            #[inline(always)]
            || layered(media, cosine)[1],
        )
    }

    /// How much later than through air a wave crosses, in wavelengths: Σ d (Re r - cos θ).
    #[inline(always)]
    pub(crate) fn delay<L: Lane>(&self, layering: u32, cosine: L) -> L {
        let mut turns = cosine.splat(0.0);
        for medium in self.media_of(layering) {
            let wavenumber = normal_wavenumber(medium, cosine);
            // In metal it would be kilometres, of a wave that is no longer there.
            let passes = (wavenumber.im * medium.thickness).above(cosine.splat(-OPAQUE_TURNS));
            turns = turns + ((wavenumber.re - cosine) * medium.thickness).only(passes);
        }
        turns
    }

    /// The same at grazing incidence, where it is longest.
    pub(crate) fn longest_delay(&self, layering: u32) -> f64 {
        let at = |cosine| self.delay(layering, Scalar(cosine)).0;
        at(0.0).max(at(1.0)).max(0.0)
    }
}

/// Applies `coefficients` to a field, where the plane of incidence runs along (`first`, `second`).
///
/// Nothing is normalised, so at normal incidence, where that plane is undefined and the two
/// coefficients are equal, the difference between them simply vanishes. `bias` leans the plane
/// towards the second axis as the vector shrinks.
#[inline(always)]
pub(crate) fn weigh<L: Lane>(
    field: Jones<L>,
    coefficients: Coefficients<L>,
    first: L,
    second: L,
    bias: L,
) -> Jones<L> {
    let size = first.mul_add(first, second.mul_add(second, bias + TINY));
    let difference = (coefficients.tm - coefficients.te).scale(size.recip());
    let in_plane = field.component(first, second).times(difference);
    Jones {
        first: in_plane.scale_add(first, field.first.times(coefficients.te)),
        second: in_plane
            .scale_add(second, field.second.times(difference.scale_add(bias, coefficients.te))),
    }
}

/// The last reflections worked out, each with its layering and cosine. Between parallel walls a
/// path meets the same angle again and again.
pub(crate) struct Reflections<L>([(u32, L, Coefficients<L>); 8]);

impl<L: Lane> Reflections<L> {
    #[inline(always)]
    pub(crate) fn new(like: L) -> Self {
        let none = Complex::splat(like, [0.0; 2]);
        Self([(u32::MAX, like, Coefficients { te: none, tm: none }); 8])
    }

    #[inline(always)]
    fn at(&mut self, walls: &Walls, layering: u32, cosine: L) -> Coefficients<L> {
        let known = &mut self.0[layering as usize / 2 % 8];
        if known.0 != layering || L::bits(!(cosine - known.1).abs().below(cosine.splat(TINY))) != 0
        {
            *known = (layering, cosine, walls.reflection(layering, cosine));
        }
        known.2
    }
}

/// The wave after bouncing off a wall.
#[inline(always)]
pub(crate) fn bounce<L: Lane>(
    wave: Wave<L>,
    normal: Vector<L>,
    walls: &Walls,
    known: &mut Reflections<L>,
    layering: u32,
) -> Wave<L> {
    let (along, first, second) =
        (normal.dot(wave.direction), normal.dot(wave.first), normal.dot(wave.second));
    let coefficients = known.at(walls, layering, along.abs());
    let fold = normal * along.splat(-2.0);
    Wave {
        direction: fold.mul_add(along, wave.direction),
        first: fold.mul_add(first, wave.first),
        second: fold.mul_add(second, wave.second),
        field: weigh(wave.field, coefficients, first, second, along.splat(0.0)),
    }
}

/// The wave after passing through a wall.
#[inline(always)]
pub(crate) fn penetrate<L: Lane>(
    wave: Wave<L>,
    normal: Vector<L>,
    walls: &Walls,
    layering: u32,
) -> Wave<L> {
    let coefficients = walls.transmission(layering, normal.dot(wave.direction).abs());
    let (first, second) = (normal.dot(wave.first), normal.dot(wave.second));
    Wave { field: weigh(wave.field, coefficients, first, second, first.splat(0.0)), ..wave }
}

#[cfg(test)]
mod tests;
