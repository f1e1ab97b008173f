use num_complex::Complex64;
use proptest::prelude::*;

use super::*;
use crate::physics::lane::Scalar;
use crate::physics::material::{Layer, Material, Thickness};

/// Layers as permittivity, conductivity and thickness; a thickness of zero is a half-space.
fn wall(layers: &[[f64; 3]], roughness_m: f64, frequency_ghz: f64) -> Walls {
    let layer = |&[permittivity, conductivity, metres]: &[f64; 3]| Layer {
        itu: None,
        permittivity: Some(permittivity),
        conductivity_s_per_m: Some(conductivity),
        thickness: if metres > 0.0 { Thickness::Metres(metres) } else { Thickness::HalfSpace },
    };
    let material =
        Material { layers: layers.iter().map(layer).collect(), roughness_m, scattering: 0.0 };
    let mut walls = Walls::default();
    walls.add(&material, 0.0, frequency_ghz);
    walls
}

/// Γ_TE, Γ_TM, T_TE and T_TM, from the front or the back.
fn coefficients(walls: &Walls, side: u32, angle_deg: f64) -> [Complex64; 4] {
    let cosine = Scalar(angle_deg.to_radians().cos());
    let (reflected, passed) = (walls.reflection(side, cosine), walls.transmission(side, cosine));
    // The references relate a wall's two faces, and so include the way through it.
    let turns: f32 = walls.media_of(side).iter().map(|medium| medium.thickness).sum();
    let as_air = crate::physics::algebra::Complex::lag(cosine * turns);
    [reflected.te, -reflected.tm, passed.te.times(as_air), passed.tm.times(as_air)]
        .map(|z| Complex64::new(z.re.0, z.im.0))
}

#[test]
fn layered_walls_match_tmm() {
    // From coh_tmm of the Python package tmm, conjugated for the time convention.
    let board = [2.73, 0.0085 * 28_f64.powf(0.9395), 0.0125];
    let stud = wall(&[board, [1.0, 0.0, 0.075], board], 0.0, 28.0);
    let uneven = wall(&[[6.31, 0.04, 0.006], [1.0, 0.0, 0.02], [2.0, 0.1, 0.03]], 0.0, 5.8);
    let coated = wall(&[[2.5, 0.02, 0.01], [5.24, 0.3, 0.0]], 0.0, 10.0);
    let cases = [
        (&stud, 0.0),
        (&stud, 40.0),
        (&stud, 75.0),
        (&uneven, 25.0),
        (&uneven, 60.0),
        (&coated, 50.0),
    ];
    // The real and imaginary parts of each coefficient. Nothing comes out of a half-space's back.
    let recorded = [
        [-0.261482, 0.092015, 0.261482, -0.092015, 0.342017, 0.414178, 0.342017, 0.414178],
        [-0.460291, 0.253122, 0.194214, -0.157123, 0.277853, 0.279938, 0.433811, 0.276796],
        [-0.570565, -0.260060, -0.178159, -0.210062, 0.147065, 0.005508, 0.403961, 0.106004],
        [-0.725238, 0.237371, 0.627361, -0.230547, -0.285301, -0.297322, -0.364822, -0.308853],
        [-0.952870, 0.029314, 0.238322, -0.099498, 0.098110, -0.117752, 0.424809, -0.386172],
        [-0.524245, -0.055450, 0.205329, 0.045282, 0.0, 0.0, 0.0, 0.0],
    ];
    for ((walls, angle_deg), expected) in cases.into_iter().zip(recorded) {
        for (got, parts) in coefficients(walls, 0, angle_deg).into_iter().zip(expected.chunks(2)) {
            assert!(
                (got - Complex64::new(parts[0], parts[1])).norm() < 1e-5,
                "{angle_deg}°: {got}"
            );
        }
    }
}

#[test]
fn an_uneven_wall_reflects_differently_from_behind_but_transmits_the_same() {
    let walls = wall(&[[6.31, 0.04, 0.006], [2.0, 0.1, 0.03]], 0.0, 5.8);
    let [front, back] = [0, 1].map(|side| coefficients(&walls, side, 30.0));
    assert!((front[0] - back[0]).norm() > 0.1);
    assert!((front[2] - back[2]).norm() < 1e-6 && (front[3] - back[3]).norm() < 1e-6);
}

#[test]
fn nothing_is_reflected_at_the_brewster_angle() {
    let [te, tm, ..] =
        coefficients(&wall(&[[4.0, 0.0, 0.0]], 0.0, 28.0), 0, 2_f64.atan().to_degrees());
    assert!(tm.norm() < 1e-7 && (te.re + 0.6).abs() < 1e-7);
}

#[test]
fn roughness_scales_the_reflection_by_the_rayleigh_factor() {
    let [even, rough] = [0.0, 0.001].map(|roughness_m| {
        coefficients(&wall(&[[5.0, 0.1, 0.02]], roughness_m, 29.9792458), 0, 60.0)
    });
    // 4πσ cos θ / λ is 0.2π.
    let factor = (-0.5 * (0.2 * std::f64::consts::PI).powi(2)).exp();
    assert!(
        (rough[0] / even[0] - factor).norm() < 1e-6 && (rough[1] / even[1] - factor).norm() < 1e-6
    );
    assert_eq!(rough[2], even[2]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_wall_returns_more_energy_than_it_receives(
        layers in prop::collection::vec((1.0..30.0, -4.0..7.0_f64, 0.001..0.3), 1..4),
        lossless: bool,
        backed: bool,
        angle_deg in 0.0..=90.0,
        frequency_ghz in 0.5..300.0,
    ) {
        let mut layers: Vec<_> = layers.into_iter().map(|(permittivity, decades, metres)| [permittivity, if lossless { 0.0 } else { 10_f64.powf(decades) }, metres]).collect();
        layers.last_mut().unwrap()[2] *= f64::from(!backed);
        let [r_te, r_tm, t_te, t_tm] = coefficients(&wall(&layers, 0.0, frequency_ghz), 0, angle_deg).map(|z| z.norm_sqr());
        for total in [r_te + t_te, r_tm + t_tm] {
            prop_assert!(total <= 1.0 + 1e-6);
            prop_assert!(!lossless || backed || total >= 1.0 - 1e-6);
        }
    }
}
