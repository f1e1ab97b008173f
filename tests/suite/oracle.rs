//! The exhaustive image method over panels, in f64 and straight from the textbook equations.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use num_complex::Complex64;

use crate::shapes::{Panel, materials};

const FREQUENCY_HZ: f64 = 5.8e9;
pub(crate) const WAVELENGTH_M: f64 = 299_792_458.0 / FREQUENCY_HZ;

type Field = [Complex64; 3];

/// The delay, as a length, and the complex amplitude of every path, between vertical isotropic
/// antennas.
pub(crate) fn paths(
    panels: &[Panel],
    ends: [DVec3; 2],
    reflections: usize,
    transmissions: usize,
) -> Vec<(f64, Complex64)> {
    let mut found = Vec::new();
    let mut waiting = vec![Vec::new()];
    while let Some(mirrors) = waiting.pop() {
        found.extend(follow(panels, &mirrors, ends, transmissions));
        let next = (0..panels.len())
            .filter(|index| mirrors.len() < reflections && mirrors.last() != Some(index));
        waiting.extend(next.map(|index| [&mirrors[..], &[index]].concat()));
    }
    found
}

fn normal(panel: &Panel) -> DVec3 {
    panel.u.cross(panel.v).normalize()
}

/// Where between two points the line crosses a panel.
fn crossing(panel: &Panel, from: DVec3, to: DVec3) -> Option<f64> {
    let [a, b, t] = (glam::DMat3::from_cols(panel.u, panel.v, from - to).inverse()
        * (from - panel.corner))
        .to_array();
    ((0.0..=1.0).contains(&a) && (0.0..=1.0).contains(&b) && t > 1e-9 && t < 1.0 - 1e-9)
        .then_some(t)
}

fn follow(
    panels: &[Panel],
    mirrors: &[usize],
    [source, receiver]: [DVec3; 2],
    mut transmissions: usize,
) -> Option<(f64, Complex64)> {
    let mut images = vec![source];
    for panel in mirrors.iter().map(|&index| &panels[index]) {
        let image = images[images.len() - 1];
        images.push(image - 2.0 * (image - panel.corner).dot(normal(panel)) * normal(panel));
    }
    let mut points = vec![receiver];
    for (&index, &image) in mirrors.iter().zip(&images[1..]).rev() {
        points.insert(0, points[0].lerp(image, crossing(&panels[index], points[0], image)?));
    }
    points.insert(0, source);

    let (mut direction, mut in_walls) = ((points[1] - source).normalize(), 0.0);
    let mut field = theta(direction).to_array().map(Complex64::from);
    for (leg, ends) in points.windows(2).enumerate() {
        let mut crossed: Vec<_> = panels
            .iter()
            .filter_map(|panel| Some((crossing(panel, ends[0], ends[1])?, panel)))
            .collect();
        crossed.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, panel) in crossed {
            transmissions = transmissions.checked_sub(1)?;
            let (transmission, delay) = fresnel(panel, direction).1?;
            (field, in_walls) =
                (interact(field, [direction; 2], panel, transmission), in_walls + delay);
        }
        if let Some(panel) = mirrors.get(leg).map(|&index| &panels[index]) {
            let onward = direction.reflect(normal(panel));
            field = interact(field, [direction, onward], panel, fresnel(panel, direction).0);
            direction = onward;
        }
    }
    let length = receiver.distance(images[mirrors.len()]);
    Some((
        length + in_walls,
        along(field, theta(-direction))
            * Complex64::from_polar(
                WAVELENGTH_M / (4.0 * PI * length),
                -TAU * length / WAVELENGTH_M,
            ),
    ))
}

fn theta(direction: DVec3) -> DVec3 {
    DVec3::Z.cross(direction).normalize().cross(direction)
}

fn along(field: Field, axis: DVec3) -> Complex64 {
    field[0] * axis.x + field[1] * axis.y + field[2] * axis.z
}

fn interact(
    field: Field,
    [before, after]: [DVec3; 2],
    panel: &Panel,
    [te, tm]: [Complex64; 2],
) -> Field {
    let s = before.cross(normal(panel)).normalize();
    let (across, within) = (along(field, s) * te, along(field, s.cross(before)) * tm);
    std::array::from_fn(|axis| across * s[axis] + within * s.cross(after)[axis])
}

/// Reflection and, for a slab, transmission with the delay that it adds: TE, then TM.
fn fresnel(panel: &Panel, direction: DVec3) -> ([Complex64; 2], Option<([Complex64; 2], f64)>) {
    let value = |key: &str| materials()[panel.material][key].as_f64();
    let eta = Complex64::new(
        value("permittivity").unwrap(),
        -value("conductivity_s_per_m").unwrap() / (TAU * FREQUENCY_HZ * 8.854_187_812_8e-12),
    );
    let cosine = direction.dot(normal(panel)).abs();
    let root = (eta - (1.0 - cosine * cosine)).sqrt();
    let gamma = [(cosine - root) / (cosine + root), (eta * cosine - root) / (eta * cosine + root)];
    let Some(thickness) = value("thickness_m") else { return (gamma, None) };
    let once = (-Complex64::i() * TAU * thickness * root / WAVELENGTH_M).exp();
    // The ray's length already counts the way through the slab as air.
    let as_air = Complex64::from_polar(1.0, TAU * thickness * cosine / WAVELENGTH_M);
    let echoes = |gamma: Complex64| 1.0 - (gamma * once).powi(2);
    (
        gamma.map(|gamma| gamma * (1.0 - once * once) / echoes(gamma)),
        Some((
            gamma.map(|gamma| (1.0 - gamma * gamma) * once * as_air / echoes(gamma)),
            thickness * (root.re - cosine),
        )),
    )
}
