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

/// The transition function F(u²) (Kouyoumjian and Pathak, 1974, Eq. 26), divided by
/// u·sqrt(π)·exp(jπ/4) so that it is 1 on a boundary.
#[inline(always)]
fn transition<L: Lane>(u: L) -> Complex<L> {
    let t = (u * 0.5 + 1.0).recip();
    let mut sum = Complex::splat(u, [0.0, 0.0]);
    for &coefficient in TRANSITION.iter().rev() {
        sum = sum.scale_add(t * 2.0 - 1.0, Complex::splat(u, coefficient));
    }
    sum.scale(t)
}

/// One cotangent term of their Eq. 25, relative to a free wave over the same length. It is
/// ∓1/2 at its boundary.
#[inline(always)]
fn boundary_term<L: Lane>(angle: L, lit: L, opening: f32, sharpness: L) -> Complex<L> {
    let size = angle.abs().at_least(1e-9);
    let (half_sine, share) = ((size * 0.5).sin_turns(), size * (0.25 / opening));
    let weight = half_sine * share.cos_turns() / share.sin_turns() * (-0.25 / opening);
    transition(sharpness * half_sine).scale(weight * size.splat(1.0).copysign(lit + angle * 0.5))
}

/// The cone of diffracted rays, by the cosine and sine of its angle to the edge.
#[derive(Clone, Copy)]
struct Cone<L> {
    cosine: L,
    sine: L,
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
) -> Jones<L> {
    let coefficients =
        walls.reflection(layering, cone.sine * angles[0].min(angles[1]).sin_turns().abs());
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

/// The wave after an edge. Its spreading is that of a free wave over the path's whole length.
#[inline(always)]
pub(crate) fn diffract<L: Lane>(
    wave: Wave<L>,
    edge: &Edge,
    encounter: &Encounter<L>,
    walls: &Walls,
) -> Wave<L> {
    let like = wave.direction.x;
    let axis = Vector::splat(like, edge.axis);
    let across = axis.cross(wave.direction);
    let cone = Cone { cosine: axis.dot(wave.direction), sine: (across.dot(across) + TINY).sqrt() };
    let round = across * cone.sine.recip();
    let incident = Jones {
        first: wave.field_along(wave.direction.cross(round)),
        second: wave.field_along(round),
    };

    let from_first = [arrival_angle(edge, wave.direction), like.splat(encounter.departure)];
    let from_second = [-from_first[0] + edge.opening, -from_first[1] + edge.opening];
    let angles = boundary_angles(from_first[0], from_first[1], like.splat(edge.opening));
    let sharpness = (encounter.reduced_length * (4.0 * PI)).sqrt() * cone.sine;
    let mut terms = [Complex::real(like); 4];
    for (index, term) in terms.iter_mut().enumerate() {
        *term = boundary_term(angles[index], encounter.lit[index], edge.opening, sharpness);
    }

    let shadow = terms[0] + terms[1];
    let mut field =
        Jones { first: incident.first.times(shadow), second: incident.second.times(shadow) };
    field = field.plus_times(
        face_reflection(incident, walls, edge.first_layering, cone, from_first, 1.0),
        terms[2],
    );
    field = field.plus_times(
        face_reflection(incident, walls, edge.second_layering, cone, from_second, -1.0),
        terms[3],
    );
    if encounter.through != 0 {
        // The step at a shadow boundary is only the part of the field that the wall stops.
        let faces =
            [(edge.first_layering, from_first, 1.0), (edge.second_layering, from_second, -1.0)];
        let forwards = from_first[0].below(from_first[1]);
        for (order, taken) in [([0, 1], forwards), ([1, 0], !forwards)] {
            let mut passed = incident;
            for face in order {
                if encounter.through >> face & 1 == 1 {
                    passed = face_transmission(
                        passed,
                        walls,
                        faces[face].0,
                        cone,
                        faces[face].1,
                        faces[face].2,
                    );
                }
            }
            field = field.plus_times(passed, shadow.scale(like.splat(-1.0).only(taken)));
        }
    }

    let direction = leave_edge(edge, wave.direction, encounter.departure);
    let round = axis.cross(direction) * cone.sine.recip();
    Wave { direction, first: direction.cross(round), second: round, field }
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
