//! The figures of an antenna file that a datasheet also gives.

use std::fmt::{self, Display, Formatter};
use std::path::Path;

use serde::Serialize;

use crate::error::Result;
use crate::import::antenna::{self, AntennaFile, Axis, PatternOptions};
use crate::physics::pattern::{Pattern, Plane};

/// How to take an antenna file, as the keys of an antenna in a scenario do.
#[derive(Clone, Debug, Default, PartialEq, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AntennaOptions {
    /// The file's axis along which the antenna beams: +x (the default), -x, +y, -y, +z or -z.
    pub boresight: Option<String>,
    /// The file's axis that stands upright.
    pub up: Option<String>,
    /// Scale the pattern to this peak gain.
    pub gain_dbi: Option<f64>,
    /// Take only the pattern nearest to this frequency.
    pub frequency_ghz: Option<f64>,
}

/// The peak and beamwidths of each pattern in a file. It displays as a table, and serialises as
/// `hallray inspect --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AntennaFacts {
    patterns: Vec<Beam>,
    /// Reasons to doubt the file, or the way it was taken.
    pub warnings: Vec<String>,
    #[serde(skip)]
    name: String,
}

#[derive(Clone, Debug, Serialize)]
struct Beam {
    frequency_ghz: Option<f64>,
    peak_gain_dbi: f64,
    peak_azimuth_deg: f64,
    peak_elevation_deg: f64,
    /// `None` if the gain never falls by half.
    hpbw_az_deg: Option<f64>,
    hpbw_el_deg: Option<f64>,
    #[serde(skip)]
    pattern: Pattern,
}

impl AntennaFacts {
    /// Whether the extension is that of an antenna file or of a table.
    pub fn reads(path: impl AsRef<Path>) -> bool {
        antenna::is_antenna_file(path.as_ref())
    }

    /// Reads an antenna file.
    pub fn read(path: impl AsRef<Path>, options: &AntennaOptions) -> Result<Self> {
        let path = path.as_ref();
        let axis = |flag, text: &Option<String>| {
            text.as_deref().map(str::parse::<Axis>).transpose().map_err(|error| error.at(flag))
        };
        let taken = PatternOptions {
            boresight: axis("--boresight", &options.boresight)?,
            up: axis("--up", &options.up)?,
            gain_dbi: options.gain_dbi,
        };
        let mut file = antenna::read(path, &taken)?;
        if let Some(frequency_ghz) = options.frequency_ghz {
            file.warnings.extend(file.frequency_warning(frequency_ghz));
            file.patterns = vec![file.nearest_entry(frequency_ghz).clone()];
        }
        let AntennaFile { patterns, warnings } = file;
        Ok(Self {
            patterns: patterns.into_iter().map(|(ghz, pattern)| Beam::new(ghz, pattern)).collect(),
            warnings,
            name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        })
    }

    /// Whether it radiates all round, and so should stand upright and not be aimed.
    pub fn is_omni(&self) -> bool {
        let is_round = |pattern: &Pattern| {
            let gains = || (0..360).map(|azimuth| pattern.gain_dbi(azimuth.into(), 0.0));
            pattern.is_omni()
                && gains().fold(f64::MIN, f64::max) - gains().fold(f64::MAX, f64::min) < 6.0
        };
        self.patterns.iter().all(|beam| is_round(&beam.pattern))
    }

    /// Writes the azimuth and elevation cuts through the peak, as SVG. Of several patterns it shows
    /// the middle one, whose frequency is in the title.
    pub fn write_plot(&self, path: impl AsRef<Path>) -> Result<()> {
        let beam = &self.patterns[self.patterns.len() / 2];
        crate::report::pattern::write(path.as_ref(), &self.name, beam.frequency_ghz, &beam.pattern)
    }
}

impl Beam {
    fn new(frequency_ghz: Option<f64>, pattern: Pattern) -> Self {
        let peak = pattern.peak();
        Self {
            frequency_ghz,
            peak_gain_dbi: peak.gain_dbi,
            peak_azimuth_deg: peak.azimuth_deg,
            peak_elevation_deg: peak.elevation_deg,
            hpbw_az_deg: pattern.beamwidth_deg(Plane::Azimuth),
            hpbw_el_deg: pattern.beamwidth_deg(Plane::Elevation),
            pattern,
        }
    }
}

impl Display for AntennaFacts {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "                          peak direction  half-power beamwidth")?;
        write!(f, "     GHz  peak dBi    azimuth  elevation    azimuth  elevation")?;
        for beam in &self.patterns {
            let frequency = beam.frequency_ghz.map_or("-".to_owned(), |ghz| ghz.to_string());
            write!(f, "\n{frequency:>8}  {:>8.2}", beam.peak_gain_dbi)?;
            let direction = [beam.peak_azimuth_deg, beam.peak_elevation_deg].map(Some);
            for angle in direction.into_iter().chain([beam.hpbw_az_deg, beam.hpbw_el_deg]) {
                let text = angle.map_or("all round".to_owned(), |angle| format!("{angle:.1}°"));
                write!(f, "{text:>11}")?;
            }
        }
        Ok(())
    }
}
