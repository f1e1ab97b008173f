//! An antenna's keys, turned into what the physics needs at each frequency.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_10};
use std::sync::Arc;

use glam::{DMat3, DVec3};
use num_complex::{Complex32, Complex64};

use super::antenna::{AIMS, Aim, Antenna, Array, Kind, Polarization, Target, target};
use super::check::{if_given, within};
use super::shapes::{ByFrequency, TextOr};
use crate::error::{Error, Result};
use crate::import::antenna::AntennaFile;
use crate::physics::antenna::{DIPOLE, GAUSSIAN, ISOTROPIC, PatternSample, Radiator, TABULATED};
use crate::physics::aperture::pyramidal_horn;
use crate::physics::beam_peak::{horizon_range_db, peak_gain_dbi};
use crate::physics::pattern::Pattern;
use crate::physics::wavelength_m;

const DIPOLE_GAIN: f64 = 1.640_922_4;
/// Gain times both beamwidths in degrees, for a usual horn.
const HORN_GAIN_BEAMWIDTHS: f64 = 31_000.0;
/// An antenna whose gain varies by more than this round the horizon has to be aimed.
const DIRECTIONAL_DB: f64 = 6.0;

/// One end of a link.
#[derive(Clone, Debug)]
pub(crate) struct End {
    pub target: Target,
    pub polarization: String,
    /// By frequency.
    pub patterns: Vec<Tuned>,
    antenna: Antenna,
    file: Option<Arc<AntennaFile>>,
}

/// An antenna at one frequency.
#[derive(Clone, Debug)]
pub(crate) struct Tuned {
    pub radiator: Radiator,
    pub samples: Vec<PatternSample>,
    pub peak_dbi: f64,
    /// Of an element's second port, as in `radiator`.
    opposite_polarization: [f32; 4],
}

impl End {
    pub(crate) fn new(
        antenna: &Antenna,
        aim: Option<&TextOr<Aim>>,
        file: Option<Arc<AntennaFile>>,
        frequencies_ghz: &[f64],
    ) -> Result<Self> {
        let (target, offset) = target(aim).map_err(|error| error.under("aim"))?;
        let patterns = antenna.check_keys().and_then(|()| {
            let file = file.as_deref();
            let tuner = |index| Tuner { antenna, file, frequencies_ghz, index, ratio: 1.0 };
            (0..frequencies_ghz.len()).map(|index| tuner(index).tune(offset)).collect()
        });
        let patterns: Vec<Tuned> = patterns.map_err(|error| error.under("antenna"))?;
        let is_beam = matches!(antenna.kind, Kind::Horn | Kind::Tr38901 | Kind::Pyramidal);
        let varies = |at: &Tuned| horizon_range_db(&at.radiator, &at.samples) > DIRECTIONAL_DB;
        if target.is_none() && (is_beam || patterns.iter().any(varies)) {
            return Err(Error::input("a directional antenna must be aimed").at("aim").remedy(AIMS));
        }
        Ok(Self {
            target: target.unwrap_or(Target::Bearing([0.0; 2])),
            polarization: antenna.polarization_name()?,
            patterns,
            antenna: antenna.clone(),
            file,
        })
    }

    /// The array, if its elements are kept apart. `patterns` are then of one element.
    pub(crate) fn ports(&self) -> Option<&Array> {
        self.antenna.array.as_ref().filter(|array| array.ports)
    }

    /// The same, at its elements' second ports.
    pub(crate) fn cross_polarized(&self) -> Self {
        let mut end = self.clone();
        for tuned in &mut end.patterns {
            tuned.radiator.polarization = tuned.opposite_polarization;
        }
        end
    }

    /// The antenna of one of the carriers, at `ratio` times that frequency. Its elements stay where
    /// they are and keep their phases, so a steered beam squints.
    pub(crate) fn detuned(
        &self,
        frequencies_ghz: &[f64],
        index: usize,
        ratio: f64,
    ) -> Result<Tuned> {
        let mut tuned = self.patterns[index].clone();
        if tuned.radiator.shape == TABULATED {
            let (antenna, file) = (&self.antenna, self.file.as_deref());
            tuned.radiator.amplitude = 1.0;
            tuned = Tuner { antenna, file, frequencies_ghz, index, ratio }.element(tuned)?;
            tuned.radiator.amplitude /= tuned.radiator.elements.iter().product::<f32>().sqrt();
        }
        tuned.radiator.spacing = tuned.radiator.spacing.map(|spacing| spacing * ratio as f32);
        tuned.radiator.steering = tuned.radiator.steering.map(|cosine| cosine / ratio as f32);
        Ok(tuned)
    }
}

struct Tuner<'a> {
    antenna: &'a Antenna,
    file: Option<&'a AntennaFile>,
    frequencies_ghz: &'a [f64],
    index: usize,
    /// Of the frequency to that carrier.
    ratio: f64,
}

impl Tuner<'_> {
    fn value(
        &self,
        key: &str,
        given: &Option<ByFrequency>,
        range: std::ops::RangeInclusive<f64>,
    ) -> Result<Option<f64>> {
        let value = given.as_ref().map(|given| given.at(self.frequencies_ghz, self.index));
        if_given(key, value.transpose().map_err(|error| error.at(key))?, range)
    }

    fn tune(&self, [left, up]: [f64; 2]) -> Result<Tuned> {
        let antenna = self.antenna;
        let turn = DMat3::from_rotation_z(left)
            * DMat3::from_rotation_y(-up)
            * DMat3::from_rotation_x(antenna.roll_deg.to_radians());
        let (first, xpd_db) =
            (antenna.polarized()?, self.value("xpd_db", &antenna.xpd_db, 0.0..=200.0)?);
        let [polarization, opposite_polarization] =
            [first, first.opposite()].map(|one| jones(one, xpd_db, antenna.roll_deg.to_radians()));
        let radiator = Radiator {
            shape: ISOTROPIC,
            amplitude: 1.0,
            polarization,
            turned_x: turn.x_axis.as_vec3().to_array(),
            turned_y: turn.y_axis.as_vec3().to_array(),
            side: DVec3::Y.as_vec3().to_array(),
            elements: [1.0; 2],
            ..Radiator::default()
        };
        let isotropic =
            Tuned { radiator, samples: Vec::new(), peak_dbi: 0.0, opposite_polarization };
        let mut tuned = self.element(isotropic)?;
        antenna.array.iter().try_for_each(Array::check).map_err(|error| error.under("array"))?;
        if let Some(array) = antenna.array.as_ref().filter(|array| !array.ports) {
            arrange(&mut tuned.radiator, array);
            tuned.peak_dbi = peak_gain_dbi(&tuned.radiator, &tuned.samples);
        }
        Ok(tuned)
    }

    fn element(&self, mut tuned: Tuned) -> Result<Tuned> {
        let antenna = self.antenna;
        let frequency_ghz = self.frequencies_ghz[self.index] * self.ratio;
        let gain_dbi = self.value("gain_dbi", &antenna.gain_dbi, -100.0..=100.0)?;
        let azimuth = self.value("hpbw_az_deg", &antenna.hpbw_az_deg, 0.01..=720.0)?;
        let elevation = self.value("hpbw_el_deg", &antenna.hpbw_el_deg, 0.01..=720.0)?;
        let floor_db = within("floor_db", antenna.floor_db.unwrap_or(30.0), 0.0..=300.0)?;
        let peak_dbi = gain_dbi.unwrap_or(0.0);
        let gain = 10_f64.powf(peak_dbi / 10.0);
        match antenna.kind {
            Kind::Isotropic => {}
            Kind::Dipole => {
                tuned.radiator.shape = DIPOLE;
                tuned.amplify(10.0 * DIPOLE_GAIN.log10());
            }
            Kind::Tr38901 => tuned.gaussian(8.0, [65.0; 2], 30.0),
            Kind::Omni => {
                // The beamwidth of ITU-R F.1336.
                let elevation = elevation.unwrap_or(107.6 / gain);
                tuned.gaussian(peak_dbi, [f64::INFINITY, elevation], floor_db);
            }
            Kind::Horn => {
                let product = HORN_GAIN_BEAMWIDTHS / gain;
                let implied = elevation.map_or(product.sqrt(), |elevation| product / elevation);
                let azimuth = azimuth.unwrap_or(implied);
                tuned.gaussian(
                    peak_dbi,
                    [azimuth, elevation.unwrap_or(product / azimuth)],
                    floor_db,
                );
            }
            Kind::Pyramidal => {
                let [width, height] = antenna.aperture_m.unwrap_or_default();
                let flare = antenna.flare_m.unwrap_or_default();
                let horn = pyramidal_horn(width, height, flare, wavelength_m(frequency_ghz));
                tuned.tabulate(&horn.map_err(|error| error.at("aperture_m"))?);
            }
            Kind::File => {
                let file = self.file.expect("the caller reads the file that `path` names");
                tuned.tabulate(file.nearest(frequency_ghz));
                tuned.amplify(gain_dbi.map_or(0.0, |gain_dbi| gain_dbi - tuned.peak_dbi));
                if !matches!(antenna.polarized()?, Polarization::SlantDeg(_)) {
                    split_by_own_hand(&mut tuned.samples);
                }
            }
        }
        Ok(tuned)
    }
}

impl Tuned {
    fn amplify(&mut self, db: f64) {
        self.radiator.amplitude *= 10_f64.powf(db / 20.0) as f32;
        self.peak_dbi += db;
    }

    fn gaussian(&mut self, gain_dbi: f64, beamwidths_deg: [f64; 2], floor_db: f64) {
        let [azimuth, elevation] =
            beamwidths_deg.map(|beamwidth| 12.0 * (360.0 / beamwidth).powi(2));
        self.radiator.shape = GAUSSIAN;
        self.radiator.falloff =
            [azimuth, elevation, floor_db].map(|db| (db / 20.0 * LOG2_10) as f32);
        self.amplify(gain_dbi);
    }

    fn tabulate(&mut self, pattern: &Pattern) {
        self.radiator.shape = TABULATED;
        (self.radiator.rows, self.radiator.columns) = (pattern.rows as u32, pattern.columns as u32);
        self.samples = pattern.samples.iter().map(|&field| PatternSample { field }).collect();
        self.peak_dbi = pattern.peak().gain_dbi;
    }
}

fn arrange(radiator: &mut Radiator, array: &Array) {
    let (azimuth, elevation) =
        (array.steer_azimuth_deg.to_radians(), array.steer_elevation_deg.to_radians());
    radiator.elements = [array.columns as f32, array.rows as f32];
    radiator.spacing = array.spacing_wavelengths.map(|spacing| spacing as f32);
    radiator.steering =
        [elevation.cos() * azimuth.sin(), elevation.sin()].map(|cosine| cosine as f32);
    radiator.amplitude /= f64::from(array.columns * array.rows).sqrt() as f32;
}

/// A table's two parts go to the antenna's polarisation and to its opposite. Those of a circular
/// file must then be its own hand and the other, and not θ and φ, which would make it linear.
fn split_by_own_hand(samples: &mut [PatternSample]) {
    /// Of the power at the peak: an axial ratio of about 11 dB.
    const CIRCULAR_SHARE: f32 = 0.75;
    let parts = |[a, b, c, d]: [f32; 4]| [Complex32::new(a, b), Complex32::new(c, d)];
    let power = |sample: &PatternSample| sample.field.iter().map(|part| part * part).sum::<f32>();
    let Some(peak) = samples.iter().copied().max_by(|a, b| power(a).total_cmp(&power(b))) else {
        return;
    };
    for hand in [Polarization::RightHand, Polarization::LeftHand] {
        let [along_theta, along_phi] = parts(jones(hand, None, 0.0));
        let split = |field: [f32; 4]| {
            let [theta, phi] = parts(field);
            [
                along_theta.conj() * theta + along_phi.conj() * phi,
                along_theta * phi - along_phi * theta,
            ]
        };
        if split(peak.field)[0].norm_sqr() > CIRCULAR_SHARE * power(&peak) {
            for sample in &mut *samples {
                let [own, other] = split(sample.field);
                sample.field = [own.re, own.im, other.re, other.im];
            }
        }
    }
}

/// The unit field along θ and φ. The leak's phase is such that the leaks of two facing antennas add.
fn jones(polarization: Polarization, xpd_db: Option<f64>, roll: f64) -> [f32; 4] {
    let leak = xpd_db.map_or(0.0, |xpd_db| 10_f64.powf(-xpd_db / 20.0));
    let circular = |hand: f64| {
        // A roll turns the phases of the two hands opposite ways, which would let leaks cancel.
        let leak = Complex64::from_polar(leak, 2.0 * hand * roll);
        [1.0 + leak, Complex64::new(0.0, -hand) * (1.0 - leak)].map(|part| part * FRAC_1_SQRT_2)
    };
    let [theta, phi] = match polarization {
        Polarization::RightHand => circular(1.0),
        Polarization::LeftHand => circular(-1.0),
        Polarization::SlantDeg(slant) => {
            let (sine, cosine) = slant.to_radians().sin_cos();
            [Complex64::new(cosine, -leak * sine), Complex64::new(sine, leak * cosine)]
        }
    };
    [theta.re, theta.im, phi.re, phi.im].map(|part| (part / leak.hypot(1.0)) as f32)
}
