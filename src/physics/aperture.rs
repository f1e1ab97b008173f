//! The far field of a pyramidal horn, from the TE10 field across its aperture (Balanis, Antenna
//! Theory, §13.4).

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::pattern::Pattern;
use crate::error::{Error, Result};

/// Beyond this the lobes are too narrow for the finest grid.
const LONGEST_SIDE_WAVELENGTHS: f64 = 40.0;
const TABLE_STEPS_PER_LOBE: f64 = 128.0;

/// A vertically polarised, lossless horn, with its phase measured from the aperture's centre.
///
/// The width lies in the H-plane and the height in the E-plane. `flare_lengths_m` run along the
/// axis to the aperture from where the walls would meet: the side walls, then the top and bottom.
pub(crate) fn pyramidal_horn(
    aperture_width_m: f64,
    aperture_height_m: f64,
    flare_lengths_m: [f64; 2],
    wavelength_m: f64,
) -> Result<Pattern> {
    let (width, height) = (aperture_width_m / wavelength_m, aperture_height_m / wavelength_m);
    let [width_flare, height_flare] = flare_lengths_m.map(|length| length / wavelength_m);
    check_side("width", width, width_flare, 0.5)?;
    check_side("height", height, height_flare, 0.2)?;
    let across = LineSource::new(width, width_flare, |y| (PI * y / width).cos());
    let upward = LineSource::new(height, height_flare, |_| 1.0);
    // The cosine taper carries half the power of a uniform field.
    let scale = (4.0 * PI / (width * height / 2.0)).sqrt();

    // About twelve samples to a lobe, which is 1 / side radians wide.
    let per_degree = |side: f64| ((side / 4.8).ceil() as usize).min(4);
    let (rows, columns) = (180 * per_degree(width.max(height)) + 1, 360 * per_degree(width) + 1);
    Ok(Pattern::from_fn(rows, columns, |theta, phi| {
        let ((sin_theta, cos_theta), (sin_phi, cos_phi)) = (theta.sin_cos(), phi.sin_cos());
        let field = scale * across.at(sin_theta * sin_phi) * upward.at(cos_theta);
        // Each patch of the aperture radiates as a Huygens source with E along z.
        let e_theta = field * (sin_theta + cos_phi) / 2.0;
        let e_phi = -field * cos_theta * sin_phi / 2.0;
        [e_theta.re, e_theta.im, e_phi.re, e_phi.im]
    }))
}

/// Lengths are in wavelengths.
fn check_side(name: &str, side: f64, flare: f64, shortest: f64) -> Result<()> {
    if !(shortest..=LONGEST_SIDE_WAVELENGTHS).contains(&side) {
        return Err(Error::input(format!(
            "the aperture's {name} is {side:.3} wavelengths, not between {shortest} and {LONGEST_SIDE_WAVELENGTHS}"
        ))
        .remedy("Give it in metres, and check the frequency."));
    }
    // The phase across a wider flare is no longer near a parabola.
    if !(side / 2.0..).contains(&flare) {
        let cause = format!("the flare length is less than half of the aperture's {name}");
        let remedy = "Measure it in metres along the axis, from where the walls would meet.";
        return Err(Error::input(cause).remedy(remedy));
    }
    Ok(())
}

/// The Fresnel integral over one side of the aperture, tabulated by direction cosine from 0 to 1.
struct LineSource(Vec<Complex64>);

impl LineSource {
    /// Lengths are in wavelengths, and `taper` is even.
    fn new(side: f64, flare: f64, taper: impl Fn(f64) -> f64) -> Self {
        // Simpson's rule over half the side, where the phase turns at most `side` times.
        let intervals = 32 * (side.ceil() as usize + 1);
        let step = side / 2.0 / intervals as f64;
        let node = |i: usize| {
            let weight = match i {
                _ if i == 0 || i == intervals => 1.0,
                _ if i % 2 == 1 => 4.0,
                _ => 2.0,
            };
            let x = i as f64 * step;
            (x, Complex64::from_polar(2.0 * weight * step / 3.0 * taper(x), -PI * x * x / flare))
        };
        let nodes: Vec<_> = (0..=intervals).map(node).collect();
        let steps = (TABLE_STEPS_PER_LOBE * side).ceil() as usize;
        let integral = |i: usize| -> Complex64 {
            let cosine = i as f64 / steps as f64;
            nodes.iter().map(|(x, field)| field * (TAU * x * cosine).cos()).sum()
        };
        Self((0..=steps).map(integral).collect())
    }

    fn at(&self, cosine: f64) -> Complex64 {
        let position = cosine.abs() * (self.0.len() - 1) as f64;
        let index = (position as usize).min(self.0.len() - 2);
        self.0[index] + (self.0[index + 1] - self.0[index]) * (position - index as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gain_is_the_closed_form_directivity() {
        // Schelkunoff's formula with SciPy's Fresnel integrals; with no flare, 32ab/π.
        for (width, height, flares, expected) in [
            (5.5, 2.75, [6.0, 6.0], 18.8278),
            (12.0, 9.0, [50.0, 45.0], 28.7024),
            (4.0, 3.0, [1e9, 1e9], 10.0 * (32.0 * 12.0 / PI).log10()),
        ] {
            let peak = pyramidal_horn(width, height, flares, 1.0).unwrap().peak();
            assert!((peak.gain_dbi - expected).abs() < 1e-3, "{peak:?}");
            assert_eq!([peak.azimuth_deg, peak.elevation_deg], [0.0, 0.0]);
        }
    }

    #[test]
    fn side_lobes_follow_the_fresnel_integrals() {
        let horn = pyramidal_horn(0.055, 0.0275, [0.06, 0.06], 0.01).unwrap();
        // Azimuth, elevation and dBi, in closed form with scipy.special.fresnel.
        for (azimuth, elevation, expected) in [
            (10.0, 0.0, 15.9904),
            (35.0, 0.0, -0.8376),
            (0.0, 21.0, 4.7605),
            (0.0, 31.0, 6.7244),
            (0.0, -62.0, -0.7367),
            (-25.0, 40.0, -7.1285),
            (140.0, 10.0, -24.4273),
        ] {
            let found = horn.gain_dbi(azimuth, elevation);
            assert!((found - expected).abs() < 0.005, "{azimuth} {elevation}: {found}");
        }
        assert!((horn.efficiency() - 1.0).abs() < 0.05, "{}", horn.efficiency());
    }

    #[test]
    fn the_textbook_x_band_horn_has_its_design_gain() {
        // Balanis, Antenna Theory, 3rd edition, Example 13.6: 22.6 dB at 11 GHz. The design
        // rounds the aperture efficiency to a half, so it is good to about 0.1 dB.
        let axial = |slant: f64, side: f64| (slant * slant - side * side / 4.0).sqrt();
        let flares = [axial(0.32753, 0.16370), axial(0.30316, 0.12859)];
        let peak = pyramidal_horn(0.16370, 0.12859, flares, 0.3 / 11.0).unwrap().peak();
        assert!((peak.gain_dbi - 22.6).abs() < 0.15, "{peak:?}");
    }

    #[test]
    fn sizes_in_the_wrong_unit_are_refused() {
        let message =
            |width, flare| pyramidal_horn(width, 0.03, [flare; 2], 0.01).unwrap_err().to_string();
        assert!(message(55.0, 60.0).contains("width is 5500.000 wavelengths"));
        assert!(message(0.055, 0.0).contains("flare length"));
        assert!(message(0.055, f64::NAN).contains("flare length"));
    }
}
