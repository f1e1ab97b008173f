//! Diffraction at two parallel edges in turn, uniform in the transition regions of both.
//!
//! Each pair of the edges' cotangent terms shares one transition function: the Fresnel integral
//! over two knife edges (Millington, Hewitt and Immirzi, 1962; Vogler, 1982). Far from the
//! boundaries that gives the product of the edges' coefficients plus the slope term. On a boundary
//! of one edge it jumps by just the field that the other diffracts alone.

use std::f32::consts::{FRAC_1_PI, PI, TAU};

use super::algebra::{Complex, Wave};
use super::diffraction::{
    Cone, Edge, Passage, Pole, arrival_angle, boundary_angles, boundary_field, edge_fixed, fitted,
    leave_edge, leaving_wave, pole,
};
use super::fresnel::Walls;
use super::lane::{Lane, TINY};

/// q(u), such that ∫ r·exp(-r² - 2zr) dr = 1/(4z² + 2q) with z = u·exp(jπ/4), as a polynomial in
/// 2t - 1 with t = 1/(1 + u/2). It runs from 1 to 3, and the fit is within 0.006 of it.
pub(crate) const RADIAL: [[f32; 2]; 8] = [
    [2.692_899, 0.456_992_5],
    [-1.350_328, 0.765_574_7],
    [-1.499_211, -0.761_123_8],
    [0.715_068_4, -1.6651],
    [1.312_414, 0.503_554_4],
    [-0.596_726_4, 1.397_292],
    [-0.509_194_5, -0.201_018_5],
    [0.232_955_7, -0.499_280_6],
];

/// The 4-point Gauss-Legendre rule on (0, 1): node and weight.
pub(crate) const ANGULAR: [[f32; 2]; 4] = [
    [0.069_431_84, 0.173_927_42],
    [0.330_009_5, 0.326_072_58],
    [0.669_990_5, 0.326_072_58],
    [0.930_568_16, 0.173_927_42],
];

/// How each of an edge's boundary angles moves with its angle of departure, and of arrival.
const SLOPES: [[f32; 4]; 2] = [[-1.0, 1.0, -1.0, 1.0], [1.0, -1.0, -1.0, 1.0]];

/// How a ray meets two edges. Each pair is for the first that it meets, then the second.
#[derive(Clone, Copy)]
pub(crate) struct TwoEncounters<L> {
    pub departures: [f32; 2],
    pub second_arrival: f32,
    /// In wavelengths: before the edges, between them, and after them.
    pub lengths: [L; 3],
    pub through: [u32; 2],
    pub lit: [[L; 4]; 2],
    /// The ray runs from one to the other along a face of both.
    pub share_a_face: bool,
}

/// 4/π·√(1 - ρ²) ∫∫ exp(-s² - t² + 2ρst - 2·exp(jπ/4)·(xs + yt)) over s, t > 0, to 1%. At ρ = 0
/// it is the product of two single transition functions. `apart` is 1 - ρ², with all its digits.
///
/// Along each ray from the origin the integral is [`RADIAL`]. The rays are spread evenly in axes
/// that make the integrand nearly round.
#[inline(always)]
fn joint_transition<L: Lane>([x, y]: [L; 2], rho: L, apart: L) -> Complex<L> {
    let (first, second) = (x * x * 0.5 + 1.0, y * y * 0.5 + 1.0);
    let skewed = rho.mul_add(y, x);
    let area = (apart * second + skewed * skewed * 0.5).sqrt();
    let wedge = area.atan2_turns(x * y * 0.5 - rho);
    let scales = [first.sqrt().recip(), second.sqrt().recip()];
    let mut sum = Complex::splat(x, [0.0; 2]);
    let mut sines = [x; 4];
    for (sine, [node, _]) in sines.iter_mut().zip(ANGULAR) {
        *sine = (wedge * node).sin_turns();
    }
    for (nth, [_, weight]) in ANGULAR.into_iter().enumerate() {
        let (s, t) = (sines[3 - nth] * scales[0], sines[nth] * scales[1]);
        let (lean, linear) = (s - rho * t, x.mul_add(s, y * t));
        let square = lean.mul_add(lean, apart * t * t) + TINY;
        let root = square.sqrt();
        let mut below =
            fitted(&RADIAL, root / linear.mul_add(x.splat(0.5), root)).scale(square * 2.0);
        below.im = linear.mul_add(linear * 4.0, below.im);
        sum = Complex { im: -below.im, ..below }
            .scale_add((below.power() + TINY).recip() * weight, sum);
    }
    sum.scale(apart.sqrt() * area / (first * second) * wedge * (4.0 * FRAC_1_PI * TAU))
}

/// The wave after both edges. Its spreading is that of a free wave over the path's whole length.
#[inline(always)]
pub(crate) fn diffract_twice<L: Lane>(
    wave: Wave<L>,
    edges: [&Edge; 2],
    encounters: &TwoEncounters<L>,
    walls: &Walls,
) -> Wave<L> {
    let TwoEncounters {
        departures,
        second_arrival,
        lengths: [before, between, after],
        through,
        mut lit,
        share_a_face,
    } = *encounters;
    let (like, (cone, incident)) = (before, edge_fixed(&wave, edges[0]));
    let (zero, none) = (like.splat(0.0), Complex::splat(like, [0.0; 2]));
    let alike = glam::Vec3::from(edges[0].axis).dot(edges[1].axis.into()).signum();
    let mut passages = [
        Passage {
            cone,
            angles: [arrival_angle(edges[0], wave.direction), like.splat(departures[0])],
            through: through[0],
            least_sines: [zero; 2],
        },
        Passage {
            cone: Cone { cosine: cone.cosine * alike, ..cone },
            angles: [like.splat(second_arrival), like.splat(departures[1])],
            through: through[1],
            least_sines: [zero; 2],
        },
    ];
    // Along a shared face, its reflection boundary is one with a shadow boundary.
    let faces = [usize::from(departures[0] > 0.0), usize::from(second_arrival > 0.0)];
    let grazing = [[1 - faces[0], 2 + faces[0]], [faces[1], 2 + faces[1]]];
    let mut poles = [[Pole { weight: zero, half_sine: zero, side: zero }; 4]; 2];
    for nth in 0..2 {
        let ([arrival, departure], opening) = (passages[nth].angles, edges[nth].opening);
        let mut angles = boundary_angles(arrival, departure, like.splat(opening));
        if share_a_face {
            let [shadow, mirrored] = grazing[nth];
            (angles[mirrored], lit[nth][mirrored]) = (angles[shadow], lit[nth][shadow]);
        }
        for index in 0..4 {
            poles[nth][index] = pole(angles[index], lit[nth][index], opening);
        }
    }
    let bends = [poles[0][grazing[0][0]].half_sine, poles[1][grazing[1][0]].half_sine];
    if share_a_face {
        // Over a lossy face the field fades as Norton's ground wave does, which this angle mimics.
        let sine = (bends[0].min(bends[1]) * 2.0).min(between.recip() * 0.4).min(like.splat(1.0));
        (passages[0].least_sines[faces[0]], passages[1].least_sines[faces[1]]) = (sine, sine);
    }

    let sums = [before + between, between + after];
    let rho = (before * after / (sums[0] * sums[1])).sqrt();
    let apart = between * (sums[0] + after) / (sums[0] * sums[1]);
    let scale = between * cone.sine * cone.sine * (4.0 * PI);
    let sharpness = [(scale * before / sums[0]).sqrt(), (scale * after / sums[1]).sqrt()];
    let first_share =
        (bends[0] * bends[0] + TINY) / (bends[0] * bends[0] + bends[1] * bends[1] + 2.0 * TINY);

    // By kind of boundary at each edge. A fourth kind leaves the field as it is.
    let mut terms = [[none; 4]; 4];
    for pair in 0..16 {
        let (m, n) = (pair / 4, pair % 4);
        let ([one, other], kinds) =
            ([poles[0][m], poles[1][n]], [m.saturating_sub(1), n.saturating_sub(1)]);
        let is_grazing =
            [share_a_face && grazing[0].contains(&m), share_a_face && grazing[1].contains(&n)];
        // The wave along a shared face and its reflection are one, and must count once.
        let (alone, whole) =
            ([is_grazing[1] && n < 2, is_grazing[0] && m < 2], is_grazing == [false; 2]);
        if !whole && alone == [false; 2] {
            continue;
        }
        let coupling = rho * one.side * other.side * (-SLOPES[0][m] * SLOPES[1][n] * alike);
        let arguments = [sharpness[0] * one.half_sine, sharpness[1] * other.half_sine];
        let term = joint_transition(arguments, coupling, apart).scale(one.weight * other.weight);
        let both = is_grazing == [true; 2];
        let parts = [
            (whole, kinds, like.splat(if share_a_face { 0.5 } else { 1.0 })),
            (alone[0], [kinds[0], 3], if both { first_share } else { like.splat(1.0) }),
            (alone[1], [3, kinds[1]], if both { -first_share + 1.0 } else { like.splat(1.0) }),
        ];
        for (counts, [row, column], share) in parts {
            if counts {
                terms[row][column] = term.scale_add(share, terms[row][column]);
            }
        }
    }

    let (mut middle, mut field) = ([incident; 4], incident.scale(zero));
    for (kind, middle) in middle.iter_mut().enumerate().take(3) {
        *middle = boundary_field(kind, incident, edges[0], &passages[0], walls);
    }
    for kind in 0..4 {
        let mut sum = incident.scale(zero);
        for (middle, terms) in middle.iter().zip(&terms) {
            sum = sum.plus_times(*middle, terms[kind]);
        }
        if kind < 3 {
            sum = boundary_field(kind, sum, edges[1], &passages[1], walls);
        }
        field = field.plus_times(sum, Complex::splat(like, [1.0, 0.0]));
    }
    let onward = leave_edge(edges[0], wave.direction, departures[0]);
    leaving_wave(field, edges[0], leave_edge(edges[1], onward, departures[1]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::lane::Scalar;

    #[test]
    fn the_joint_transition_function_matches_its_integral() {
        // By scipy.integrate.dblquad; and in closed form at the origin, 2·acos(-ρ)/π.
        let recorded = [
            ([0.7, 2.0, 0.6], [0.051_821_745, -0.127_298_82]),
            ([0.1, 0.3, -0.9], [0.216_812_63, -0.051_188_24]),
            ([0.2, 0.0, 0.98], [0.716_017_9, -0.447_363_27]),
            ([4.0, 3.0, 0.5], [0.001_469_706, -0.022_772_074]),
            ([0.0, 0.0, 0.5], [4.0 / 3.0, 0.0]),
        ];
        for ([x, y, rho], [re, im]) in recorded {
            let got = joint_transition([x, y].map(Scalar), Scalar(rho), Scalar(1.0 - rho * rho));
            assert!((got.re.0 - re).hypot(got.im.0 - im) < 0.01 * re.hypot(im), "{got:?}");
        }
    }
}
