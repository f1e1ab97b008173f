//! Files in each format, written from patterns known in closed form.

use std::fmt::Write;

use glam::DVec3;

use crate::import::antenna::axis::spherical_basis;
use crate::physics::pattern::Field;

/// A Huygens source, whose gain is 3·((1 + cos)/2)², with a phase of atan(4/3).
pub(super) fn huygens(beam: DVec3, electric: DVec3, theta: i32, phi: i32) -> Field {
    let [out, theta, phi] =
        spherical_basis(f64::from(theta).to_radians(), f64::from(phi).to_radians());
    let field = 3f64.sqrt() / 2.0 * (electric + beam.cross(electric).cross(out));
    let (theta, phi) = (field.dot(theta), field.dot(phi));
    [0.6 * theta, 0.8 * theta, 0.6 * phi, 0.8 * phi]
}

/// A source that beams along +z, in peak volts for `watts`.
fn volts(theta: i32, phi: i32, watts: f64) -> String {
    let field = huygens(DVec3::Z, DVec3::X, theta, phi);
    field.map(|part| format!("{:e}", part * (59.9585 * watts).sqrt())).join(" ")
}

pub(super) fn directions(
    theta: [i32; 2],
    phi: [i32; 2],
    step: usize,
) -> impl Iterator<Item = (i32, i32)> {
    (theta[0]..=theta[1])
        .step_by(step)
        .flat_map(move |theta| (phi[0]..=phi[1]).step_by(step).map(move |phi| (theta, phi)))
}

pub(super) fn ffd(theta: [i32; 2], phi: [i32; 2], step: usize) -> String {
    let sweep = |[from, to]: [i32; 2]| format!("{from} {to} {}\n", (to - from) as usize / step + 1);
    let mut text = sweep(theta) + &sweep(phi) + "Frequencies 1\nFrequency 3.5e9\n";
    text.extend(directions(theta, phi, step).map(|(theta, phi)| volts(theta, phi, 1.0) + "\n"));
    text
}

/// The second frequency has half of its power reflected.
pub(super) fn ffs(step: usize) -> String {
    let mut text =
        "// CST Farfield Source File\n// Version:\n3.0\nFarfield\n2\n0 0 0\n0 0 1\n1 0 0\n\
        0.5\n0.5\n0.5\n2.8e+010\n\n0.25\n0.25\n0.5\n6e10\n"
            .to_owned();
    for watts in [0.5, 0.25] {
        writeln!(text, "// >> Total #phi samples\n{} {}", 360 / step + 1, 180 / step + 1).unwrap();
        for (phi, theta) in directions([0, 360], [0, 180], step) {
            writeln!(text, "{phi} {theta} {}", volts(theta, phi, watts)).unwrap();
        }
    }
    text
}

pub(super) fn uan(step: usize) -> String {
    let mut text =
        "begin_<parameters>\nformat free\ntheta_max 180\ncomplex\nmag_phase\npattern gain\n\
        magnitude dB\nmaximum_gain 0\nphase degrees\nNetInputPower nan\nend_<parameters>\n"
            .to_owned();
    for (theta, phi) in directions([0, 180], [0, 359], step) {
        let [a, b, c, d] = huygens(DVec3::Z, DVec3::X, theta, phi);
        let [theta_db, phi_db] = [a.hypot(b), c.hypot(d)].map(|size| 20.0 * size.log10());
        let [theta_phase, phi_phase] = [b.atan2(a), d.atan2(c)].map(f64::to_degrees);
        writeln!(text, "{theta} {phi} {theta_db} {phi_db} {theta_phase} {phi_phase}").unwrap();
    }
    text
}

pub(super) fn parabola(angle: i32, centre: i32, width: f64) -> f64 {
    let offset = (angle - centre + 540) % 360 - 180;
    (12.0 * (f64::from(offset) / width).powi(2)).min(30.0)
}

/// 60° by 20°, turned 10° clockwise and 4° down.
pub(super) fn msi(step: usize) -> String {
    let mut text = "NAME Panel\nFREQUENCY 1710-1880 MHz\nGAIN 13.6 dBd\n".to_owned();
    for (name, centre, width) in [("HORIZONTAL", 10, 60.0), ("VERTICAL", 4, 20.0)] {
        writeln!(text, "{name} {}", 360 / step).unwrap();
        for angle in (0..360).step_by(step) {
            writeln!(text, "{angle}.0\t{:.4}", parabola(angle, centre, width)).unwrap();
        }
    }
    text
}

pub(super) fn table(header: &str, row: impl Fn(i32) -> String) -> String {
    (-180..=180).step_by(2).fold(format!("{header}\n"), |text, angle| text + &row(angle) + "\n")
}

pub(super) fn shared_angles(angle: i32) -> String {
    let [azimuth, elevation] =
        [parabola(angle, -10, 60.0), parabola(angle, -4, 20.0)].map(|loss| 15.75 - loss);
    format!("{angle},{azimuth:.4},{elevation:.4}")
}
