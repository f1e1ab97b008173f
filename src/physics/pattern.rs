//! An antenna's field sampled over the sphere.

use std::f64::consts::{PI, TAU};

/// Re and Im of Eθ, then of Eφ. The squares add up to the linear gain.
pub(crate) type Field = [f64; 4];

/// Nulls are reported at this level, so that decibels stay finite.
const LOWEST_GAIN_DBI: f64 = -200.0;
const CUT_STEPS_PER_DEGREE: i32 = 10;

/// Samples in the antenna's own frame (x boresight, z up), to be interpolated bilinearly.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pattern {
    /// Evenly from θ = 0 (up) to 180°, both included.
    pub rows: usize,
    /// Evenly from φ = -180° to 180°, both included.
    pub columns: usize,
    /// Re and Im of Eθ, then of Eφ, φ fastest. The squares add up to the linear gain.
    pub samples: Vec<[f32; 4]>,
}

/// The strongest direction of a pattern.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Peak {
    pub gain_dbi: f64,
    /// From boresight, anticlockwise seen from above.
    pub azimuth_deg: f64,
    /// Above the horizon.
    pub elevation_deg: f64,
}

/// One of the two principal cuts through the peak.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Plane {
    Azimuth,
    Elevation,
}

/// The linear gain of a field.
pub(crate) fn gain(field: Field) -> f64 {
    field.iter().map(|part| part * part).sum()
}

fn decibels(gain: f64) -> f64 {
    (10.0 * gain.log10()).max(LOWEST_GAIN_DBI)
}

impl Pattern {
    /// Samples `field(theta, phi)`, in radians, on at least two rows and two columns.
    pub(crate) fn from_fn(
        rows: usize,
        columns: usize,
        mut field: impl FnMut(f64, f64) -> Field,
    ) -> Self {
        let mut pattern = Self { rows, columns, samples: Vec::new() };
        let sample = |index| {
            let [theta, phi] = pattern.angles_deg(index).map(f64::to_radians);
            field(theta, phi).map(|part| part as f32)
        };
        pattern.samples = (0..rows * columns).map(sample).collect();
        pattern
    }

    /// The field at θ from 0 to π and any φ.
    pub(crate) fn field(&self, theta: f64, phi: f64) -> Field {
        let cell = |fraction: f64, count: usize| {
            let position = fraction.clamp(0.0, 1.0) * (count - 1) as f64;
            let index = (position as usize).min(count - 2);
            (index, position - index as f64)
        };
        let (row, down) = cell(theta / PI, self.rows);
        let (column, along) = cell((phi + PI).rem_euclid(TAU) / TAU, self.columns);
        std::array::from_fn(|part| {
            let at = |row: usize, column: usize| {
                f64::from(self.samples[row * self.columns + column][part])
            };
            let on = |row: usize| (1.0 - along) * at(row, column) + along * at(row, column + 1);
            (1.0 - down) * on(row) + down * on(row + 1)
        })
    }

    /// An elevation beyond ±90° carries on over the pole.
    pub(crate) fn gain_dbi(&self, azimuth_deg: f64, elevation_deg: f64) -> f64 {
        let (up, out) = elevation_deg.to_radians().sin_cos();
        let phi = azimuth_deg.to_radians() + if out < 0.0 { PI } else { 0.0 };
        decibels(gain(self.field(out.abs().atan2(up), phi)))
    }

    /// Of equally strong directions, the one nearest to boresight.
    pub(crate) fn peak(&self) -> Peak {
        let gains = || self.samples.iter().map(|sample| gain(sample.map(f64::from)));
        let highest = gains().fold(0.0, f64::max);
        let off_boresight = |&[theta, phi]: &[f64; 2]| {
            // The last term settles the azimuth at a pole.
            -theta.to_radians().sin() * phi.to_radians().cos() + 1e-12 * phi.abs()
        };
        let [theta, phi] = gains()
            .enumerate()
            .filter(|&(_, gain)| gain >= highest * (1.0 - 1e-6))
            .map(|(index, _)| self.angles_deg(index))
            .min_by(|a, b| off_boresight(a).total_cmp(&off_boresight(b)))
            .unwrap_or([90.0, 0.0]);
        Peak { gain_dbi: decibels(highest), azimuth_deg: phi, elevation_deg: 90.0 - theta }
    }

    /// Whether it radiates all round its upright axis, to within 6 dB at the peak's elevation.
    pub(crate) fn is_omni(&self) -> bool {
        let Peak { gain_dbi, elevation_deg, .. } = self.peak();
        let is_strong =
            |azimuth: i32| self.gain_dbi(azimuth.into(), elevation_deg) > gain_dbi - 6.0;
        elevation_deg.abs() <= 70.0 && (0..360).all(is_strong)
    }

    /// The gain averaged over the sphere, which is the share of the power that is radiated.
    pub(crate) fn efficiency(&self) -> f64 {
        let half_step = PI / (self.rows - 1) as f64 / 2.0;
        let band = |(row, samples): (usize, &[[f32; 4]])| {
            let theta = 2.0 * half_step * row as f64;
            let area =
                ((theta - half_step).max(0.0).cos() - (theta + half_step).min(PI).cos()) / 2.0;
            let sum: f64 = samples[1..].iter().map(|sample| gain(sample.map(f64::from))).sum();
            area * sum / (self.columns - 1) as f64
        };
        self.samples.chunks(self.columns).enumerate().map(band).sum()
    }

    /// Angle in degrees, from -180 to 180, and gain in dBi.
    pub(crate) fn cut(&self, plane: Plane) -> Vec<(f64, f64)> {
        let (peak, end) = (self.peak(), 180 * CUT_STEPS_PER_DEGREE);
        let centre = match plane {
            Plane::Azimuth => peak.azimuth_deg,
            Plane::Elevation => peak.elevation_deg,
        };
        (-end..=end)
            .map(|step| f64::from(step) / f64::from(CUT_STEPS_PER_DEGREE))
            .map(|angle| (angle, self.beside_peak(peak, plane, angle - centre)))
            .collect()
    }

    /// The angle between the half-power points, if the gain ever falls that far.
    pub(crate) fn beamwidth_deg(&self, plane: Plane) -> Option<f64> {
        let peak = self.peak();
        let half_power = peak.gain_dbi + decibels(0.5);
        let step = 1.0 / f64::from(CUT_STEPS_PER_DEGREE);
        let reach = |side: f64| {
            let excess = |offset: f64| self.beside_peak(peak, plane, side * offset) - half_power;
            let mut offsets = (1..360 * CUT_STEPS_PER_DEGREE).map(|i| f64::from(i) * step);
            let outside = offsets.find(|&offset| excess(offset) < 0.0)?;
            Some(outside - step * excess(outside) / (excess(outside) - excess(outside - step)))
        };
        Some(reach(1.0)? + reach(-1.0)?)
    }

    fn beside_peak(&self, peak: Peak, plane: Plane, offset_deg: f64) -> f64 {
        let Peak { azimuth_deg, elevation_deg, .. } = peak;
        match plane {
            Plane::Elevation => self.gain_dbi(azimuth_deg, elevation_deg + offset_deg),
            // Datasheets cut a tilted beam along a cone.
            Plane::Azimuth if elevation_deg.abs() <= 60.0 => {
                self.gain_dbi(azimuth_deg + offset_deg, elevation_deg)
            }
            // Near a pole the cone shrinks to a point, so a great circle takes its place.
            Plane::Azimuth => {
                let (across, along) = offset_deg.to_radians().sin_cos();
                let (up, out) = elevation_deg.to_radians().sin_cos();
                let turn = across.atan2(along * out).to_degrees();
                self.gain_dbi(azimuth_deg + turn, (along * up).asin().to_degrees())
            }
        }
    }

    /// θ and φ of a sample.
    fn angles_deg(&self, index: usize) -> [f64; 2] {
        let (row, column) = (index / self.columns, index % self.columns);
        [
            180.0 * row as f64 / (self.rows - 1) as f64,
            360.0 * column as f64 / (self.columns - 1) as f64 - 180.0,
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_half_wave_dipole_has_its_textbook_figures() {
        let dipole = Pattern::from_fn(181, 5, |theta, _| {
            let shape = (PI / 2.0 * theta.cos()).cos() / theta.sin().max(1e-9);
            [1.640_92_f64.sqrt() * shape, 0.0, 0.0, 0.0]
        });
        let peak = dipole.peak();
        assert!((peak.gain_dbi - 2.151).abs() < 1e-3);
        assert_eq!([peak.azimuth_deg, peak.elevation_deg], [0.0, 0.0]);
        assert!((dipole.efficiency() - 1.0).abs() < 1e-3);
        assert!((dipole.beamwidth_deg(Plane::Elevation).unwrap() - 78.08).abs() < 0.02);
        assert_eq!(dipole.beamwidth_deg(Plane::Azimuth), None);
        assert!(dipole.cut(Plane::Elevation).iter().all(|point| point.1.is_finite()));
    }

    #[test]
    fn a_cosine_beam_is_found_wherever_it_points() {
        for (azimuth, elevation) in [(30.0_f64, 0.0_f64), (180.0, 0.0), (-70.0, -75.0), (0.0, 90.0)]
        {
            let beam = Pattern::from_fn(181, 361, |theta, phi| {
                let (up, out) = elevation.to_radians().sin_cos();
                let cosine =
                    up * theta.cos() + out * theta.sin() * (phi - azimuth.to_radians()).cos();
                [0.0, 0.0, 0.0, cosine.max(0.0)]
            });
            let peak = beam.peak();
            assert_eq!((peak.azimuth_deg - azimuth) % 360.0, 0.0);
            assert_eq!(peak.elevation_deg, elevation);
            for (plane, angle) in [(Plane::Azimuth, azimuth), (Plane::Elevation, elevation)] {
                assert!((beam.beamwidth_deg(plane).unwrap() - 90.0).abs() < 0.02);
                assert!(beam.cut(plane).iter().any(|&(at, dbi)| at == angle && dbi > -1e-5));
            }
        }
    }

    #[test]
    fn interpolation_is_exact_for_a_bilinear_field() {
        let exact = |theta: f64, phi: f64| [theta, phi, theta * phi, 1.0];
        let field = Pattern::from_fn(4, 7, exact).field(0.7, -2.0 + TAU);
        assert!(field.iter().zip(exact(0.7, -2.0)).all(|(a, b)| (a - b).abs() < 1e-6));
    }
}
