//! Diffraction at a wedge: the uniform theory of Kouyoumjian and Pathak, with Luebbers'
//! reflection coefficients for lossy faces, in a form that is reciprocal.
//!
//! Angles are in turns from the wedge's first face. Fields are in edge-fixed axes: the first
//! along the edge as seen across the ray, the second round the edge.

use std::f32::consts::PI;

use super::algebra::{Complex, Jones, Vector, Wave};
use super::fresnel::{Walls, weigh};
use super::lane::{Lane, TINY};
use crate::record::record;

/// erfcx(u·exp(jπ/4))/t as a polynomial in 2t - 1, with t = 1/(1 + u/2). A least-squares fit at
/// Chebyshev nodes, within 2e-4 of the function for every u ≥ 0.
pub(crate) const TRANSITION: [[f32; 2]; 10] = [
    [0.428_136_7, -0.342_550_8],
    [0.475_382_9, -0.123_776_7],
    [0.367_659_1, 0.217_495_2],
    [0.000_452_068_6, 0.377_688_8],
    [-0.302_088_2, 0.103_764_9],
    [-0.155_443_2, -0.232_445_3],
    [0.139_328_6, -0.114_988_2],
    [0.110_695_9, 0.101_801_4],
    [-0.033_330_01, 0.036_585_96],
    [-0.030_840_52, -0.023_543_98],
];

/// A metal's Γ_TM turns from 1 to -1 within milliradians of grazing, which a wave would take
/// kilometres to feel. Where η is larger than the first, the sine is no smaller than the second.
pub(crate) const CONDUCTOR: f32 = 1e5;
pub(crate) const CONDUCTORS_SINE: f32 = 0.05;

record! {
    struct Edge {
        start: [f32; 3],
        length: f32,
        axis: [f32; 3],
        /// Through open air from the first face to the second.
        opening: f32,
        /// From the edge along the first face.
        tangent: [f32; 3],
        first_plane: u32,
        second_plane: u32,
        first_layering: u32,
        second_layering: u32,
    }
}

/// How a ray meets an edge.
#[derive(Clone, Copy)]
pub(crate) struct Encounter<L> {
    /// Where the ray leaves to.
    pub departure: f32,
    /// s·s'/(s + s') in wavelengths, from the lengths before and after the edge.
    pub reduced_length: L,
    /// Bits for the faces that a ray in the shadow passes through.
    pub through: u32,
    /// For each boundary, 1 on its lit side and -1 on its dark side, or 0 to go by the angle.
    pub lit: [L; 4],
}

/// The angle that a ray travelling in `direction` comes from.
#[inline(always)]
pub(crate) fn arrival_angle<L: Lane>(edge: &Edge, direction: Vector<L>) -> L {
    let tangent = Vector::splat(direction.x, edge.tangent);
    let normal = Vector::splat(direction.x, edge.axis).cross(tangent);
    let angle = (-direction.dot(normal)).atan2_turns(-direction.dot(tangent));
    L::select(angle.below(angle.splat(0.5 * edge.opening - 0.5)), angle + 1.0, angle)
}

/// The direction on Keller's cone at the angle `departure`.
#[inline(always)]
pub(crate) fn leave_edge<L: Lane>(edge: &Edge, direction: Vector<L>, departure: f32) -> Vector<L> {
    let (axis, tangent) =
        (Vector::splat(direction.x, edge.axis), Vector::splat(direction.x, edge.tangent));
    let angle = direction.x.splat(departure);
    let outward = tangent.mul_add(angle.cos_turns(), axis.cross(tangent) * angle.sin_turns());
    let across = axis.cross(direction);
    axis.mul_add(axis.dot(direction), outward * across.dot(across).sqrt())
}

/// How far the ray is to the lit side of the two shadow and the two reflection boundaries.
#[inline(always)]
pub(crate) fn boundary_angles<L: Lane>(arrival: L, departure: L, opening: L) -> [L; 4] {
    let (difference, sum) = (arrival - departure, arrival + departure);
    let period = opening * 2.0;
    let mut angles = [difference + 0.5, -difference + 0.5, -sum + 0.5, sum + 0.5];
    for angle in &mut angles {
        *angle = *angle - (*angle / period).round() * period;
    }
    angles
}

/// A complex polynomial in 2t - 1.
#[inline(always)]
pub(super) fn fitted<L: Lane>(coefficients: &[[f32; 2]], t: L) -> Complex<L> {
    let mut sum = Complex::splat(t, [0.0, 0.0]);
    for &coefficient in coefficients.iter().rev() {
        sum = sum.scale_add(t * 2.0 - 1.0, Complex::splat(t, coefficient));
    }
    sum
}

/// The transition function F(u²) (Kouyoumjian and Pathak, 1974, Eq. 26), divided by
/// u·sqrt(π)·exp(jπ/4) so that it is 1 on a boundary.
#[inline(always)]
fn transition<L: Lane>(u: L) -> Complex<L> {
    let t = (u * 0.5 + 1.0).recip();
    fitted(&TRANSITION, t).scale(t)
}

/// One cotangent term of their Eq. 25, without its transition function.
#[derive(Clone, Copy)]
pub(super) struct Pole<L> {
    /// Relative to a free wave over the same length. It is ∓1/2 at the boundary.
    pub weight: L,
    /// Of half the angle from the boundary.
    pub half_sine: L,
    /// 1 on the lit side, and -1 on the dark.
    pub side: L,
}

#[inline(always)]
pub(super) fn pole<L: Lane>(angle: L, lit: L, opening: f32) -> Pole<L> {
    let (size, side) = (angle.abs().at_least(1e-9), angle.splat(1.0).copysign(lit + angle * 0.5));
    let (half_sine, share) = ((size * 0.5).sin_turns(), size * (0.25 / opening));
    let weight = half_sine * share.cos_turns() / share.sin_turns() * (-0.25 / opening);
    Pole { weight: weight * side, half_sine, side }
}

/// The cone of diffracted rays, by the cosine and sine of its angle to the edge.
#[derive(Clone, Copy)]
pub(super) struct Cone<L> {
    pub cosine: L,
    pub sine: L,
}

/// A ray at an edge.
#[derive(Clone, Copy)]
pub(super) struct Passage<L> {
    pub cone: Cone<L>,
    /// Where it arrives from, and where it leaves to.
    pub angles: [L; 2],
    pub through: u32,
    /// For each face, the least sine of the grazing angle at which it is taken to reflect.
    pub least_sines: [L; 2],
}

/// The field reflected by a face, with both angles measured from that face. On the reflection
/// boundary it is the specular field, and it is the same with the two angles exchanged.
#[inline(always)]
fn face_reflection<L: Lane>(
    field: Jones<L>,
    walls: &Walls,
    layering: u32,
    cone: Cone<L>,
    angles: [L; 2],
    turn: f32,
    least_sine: L,
) -> Jones<L> {
    let sine = (cone.sine * angles[0].min(angles[1]).sin_turns().abs()).max(least_sine);
    let conducts = walls.media_of(layering)[0].permittivity[1] < -CONDUCTOR;
    let coefficients =
        walls.reflection(layering, sine.at_least(if conducts { CONDUCTORS_SINE } else { 0.0 }));
    let (half_difference, off_boundary) =
        ((angles[0] - angles[1]) * 0.5, ((angles[0] + angles[1]) * 0.5).cos_turns());
    let mirrored = weigh(
        field,
        coefficients,
        cone.cosine * half_difference.cos_turns(),
        half_difference.sin_turns() * turn,
        off_boundary * off_boundary,
    );
    Jones { first: mirrored.first, second: -mirrored.second }
}

/// The like for the field that passes through a face, exact on the shadow boundary.
#[inline(always)]
fn face_transmission<L: Lane>(
    field: Jones<L>,
    walls: &Walls,
    layering: u32,
    cone: Cone<L>,
    angles: [L; 2],
    turn: f32,
) -> Jones<L> {
    let coefficients = walls.transmission(
        layering,
        cone.sine * (angles[0].sin_turns().abs() + angles[1].sin_turns().abs()) * 0.5,
    );
    let (half_sum, off_boundary) =
        ((angles[0] + angles[1]) * 0.5, ((angles[0] - angles[1]) * 0.5).cos_turns());
    weigh(
        field,
        coefficients,
        cone.cosine * half_sum.cos_turns(),
        half_sum.sin_turns() * turn,
        off_boundary * off_boundary,
    )
}

/// The field that sets in at a kind of boundary: for 0 the shadow boundaries, where it is what the
/// wedge stops, and for 1 and 2 the reflection boundaries of its faces.
#[inline(always)]
pub(super) fn boundary_field<L: Lane>(
    kind: usize,
    field: Jones<L>,
    edge: &Edge,
    passage: &Passage<L>,
    walls: &Walls,
) -> Jones<L> {
    let (like, [arrival, departure]) = (passage.cone.sine, passage.angles);
    let faces = [
        (edge.first_layering, passage.angles, 1.0),
        (edge.second_layering, [-arrival + edge.opening, -departure + edge.opening], -1.0),
    ];
    if let Some(face) = kind.checked_sub(1) {
        let ((layering, angles, turn), least_sine) = (faces[face], passage.least_sines[face]);
        return face_reflection(field, walls, layering, passage.cone, angles, turn, least_sine);
    }
    let (mut stopped, forwards) = (field, arrival.below(departure));
    for (order, taken) in [([0, 1], forwards), ([1, 0], !forwards)] {
        if passage.through == 0 || L::bits(taken) == 0 {
            continue;
        }
        let mut passed = field;
        for face in order {
            if passage.through >> face & 1 == 1 {
                let (layering, angles, turn) = faces[face];
                passed = face_transmission(passed, walls, layering, passage.cone, angles, turn);
            }
        }
        stopped = stopped.plus_times(passed, Complex::real(like.splat(-1.0).only(taken)));
    }
    stopped
}

/// A wave's cone about an edge, and its field in edge-fixed axes.
#[inline(always)]
pub(super) fn edge_fixed<L: Lane>(wave: &Wave<L>, edge: &Edge) -> (Cone<L>, Jones<L>) {
    let axis = Vector::splat(wave.direction.x, edge.axis);
    let across = axis.cross(wave.direction);
    let cone = Cone { cosine: axis.dot(wave.direction), sine: (across.dot(across) + TINY).sqrt() };
    let round = across * cone.sine.recip();
    let first = wave.field_along(wave.direction.cross(round));
    (cone, Jones { first, second: wave.field_along(round) })
}

/// The converse, for a wave that leaves in `direction`.
#[inline(always)]
pub(super) fn leaving_wave<L: Lane>(field: Jones<L>, edge: &Edge, direction: Vector<L>) -> Wave<L> {
    let across = Vector::splat(direction.x, edge.axis).cross(direction);
    let round = across * (across.dot(across) + TINY).sqrt().recip();
    Wave { direction, first: direction.cross(round), second: round, field }
}

/// The wave after an edge. Its spreading is that of a free wave over the path's whole length.
#[inline(always)]
pub(crate) fn diffract<L: Lane>(
    wave: Wave<L>,
    edge: &Edge,
    encounter: &Encounter<L>,
    walls: &Walls,
) -> Wave<L> {
    let (like, (cone, incident)) = (wave.direction.x, edge_fixed(&wave, edge));
    let angles = [arrival_angle(edge, wave.direction), like.splat(encounter.departure)];
    let passage =
        Passage { cone, angles, through: encounter.through, least_sines: [like.splat(0.0); 2] };
    let sharpness = (encounter.reduced_length * (4.0 * PI)).sqrt() * cone.sine;
    let mut terms = [Complex::splat(like, [0.0; 2]); 3];
    for (index, angle) in
        boundary_angles(angles[0], angles[1], like.splat(edge.opening)).into_iter().enumerate()
    {
        let (pole, kind) =
            (pole(angle, encounter.lit[index], edge.opening), index.saturating_sub(1));
        terms[kind] = transition(sharpness * pole.half_sine).scale_add(pole.weight, terms[kind]);
    }
    let mut field = incident.scale(like.splat(0.0));
    for (kind, term) in terms.into_iter().enumerate() {
        field = field.plus_times(boundary_field(kind, incident, edge, &passage, walls), term);
    }
    leaving_wave(field, edge, leave_edge(edge, wave.direction, encounter.departure))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::lane::Scalar;

    #[test]
    fn the_transition_function_matches_scipy() {
        // scipy.special.erfcx(u * exp(1j * pi / 4))
        let recorded = [
            (0.0, 1.0, 0.0),
            (0.1, 0.920_695_59, -0.070_318_41),
            (0.5, 0.642_609_49, -0.210_932_27),
            (2.0, 0.214_047_88, -0.171_245_90),
            (30.0, 0.013_305_45, -0.013_290_68),
        ];
        for (u, re, im) in recorded {
            let got = transition(Scalar(u));
            assert!((got.re.0 - re).hypot(got.im.0 - im) < 2.1e-4 * re.hypot(im), "{u}: {got:?}");
        }
    }
}
