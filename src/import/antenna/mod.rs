//! Antenna patterns from the files of manufacturers and field solvers.

mod axis;
mod cst;
mod cuts;
mod datasheet;
mod ffd;
mod ffs;
mod format;
mod grid;
mod heading;
mod lines;
mod msi;
mod review;
mod sphere;
#[cfg(test)]
mod tests;
mod uan;

use std::path::Path;

pub(crate) use axis::Axis;
use axis::Frame;
use cuts::Cuts;
pub(crate) use format::is_antenna_file;
use grid::Grid;

use crate::error::{Error, Result};
use crate::limits;
use crate::physics::pattern::Pattern;

/// Over all of a file's frequencies, both as written and as resampled.
const MOST_SAMPLES: usize = limits::PATTERN_BYTES as usize / size_of::<[f32; 4]>();
const HIGHEST_GAIN_DBI: f64 = 80.0;
const DIPOLE_GAIN_DBI: f64 = 2.15;

/// The antenna's scenario keys that say how to take its file.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct PatternOptions {
    /// The file's axis that is aimed; +x by default.
    pub boresight: Option<Axis>,
    /// The file's axis that stands upright; +z by default, or +x if the boresight is along z.
    pub up: Option<Axis>,
    /// Scales every pattern to this peak gain.
    pub gain_dbi: Option<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct AntennaFile {
    /// At least one, each with its frequency in GHz if the file gives it.
    pub patterns: Vec<(Option<f64>, Pattern)>,
    /// Each starts with the file's name.
    pub warnings: Vec<String>,
}

impl AntennaFile {
    pub(crate) fn nearest(&self, frequency_ghz: f64) -> &Pattern {
        &self.nearest_entry(frequency_ghz).1
    }

    /// Says so if the nearest pattern was made for a frequency more than a tenth away.
    pub(crate) fn frequency_warning(&self, frequency_ghz: f64) -> Option<String> {
        let made_for = self.nearest_entry(frequency_ghz).0?;
        ((made_for / frequency_ghz - 1.0).abs() > 0.1).then(|| {
            format!("the antenna pattern for {made_for} GHz is used at {frequency_ghz} GHz")
        })
    }

    pub(crate) fn nearest_entry(&self, frequency_ghz: f64) -> &(Option<f64>, Pattern) {
        let distance = |ghz: Option<f64>| ghz.map_or(0.0, |ghz| (ghz - frequency_ghz).abs());
        let nearest = self.patterns.iter().min_by(|a, b| distance(a.0).total_cmp(&distance(b.0)));
        nearest.expect("a file without a pattern is refused")
    }
}

/// What a file holds, in its own axes, with frequencies in GHz.
enum Contents {
    Cuts(Option<f64>, Cuts),
    Fields(Vec<(Option<f64>, Grid)>),
}

/// What every format's reader needs, and where it puts its doubts.
struct Reading {
    options: PatternOptions,
    frame: Frame,
    warnings: Vec<String>,
}

impl Reading {
    fn new(options: &PatternOptions) -> Result<Self> {
        let frame = Frame::new(options)?;
        let is_possible = |gain: &f64| gain.abs() <= HIGHEST_GAIN_DBI;
        if let Some(gain) = options.gain_dbi.filter(|gain| !is_possible(gain)) {
            let cause = format!("{gain} is beyond ±{HIGHEST_GAIN_DBI} dBi");
            return Err(Error::input(cause).at("gain_dbi"));
        }
        Ok(Self { options: *options, frame, warnings: Vec::new() })
    }

    fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }
}

pub(crate) fn read(path: &Path, options: &PatternOptions) -> Result<AntennaFile> {
    let mut reading = Reading::new(options).map_err(|error| error.in_file(path))?;
    let patterns = patterns(path, &mut reading).map_err(|error| error.in_file(path))?;
    let named = |warning| format!("{}: {warning}", path.display());
    Ok(AntennaFile { patterns, warnings: reading.warnings.iter().map(named).collect() })
}

#[cfg(any(test, feature = "fuzz"))]
pub(crate) fn is_well_formed(path: &Path) -> bool {
    Reading::new(&Default::default()).and_then(|mut plain| format::read(path, &mut plain)).is_ok()
}

fn patterns(path: &Path, reading: &mut Reading) -> Result<Vec<(Option<f64>, Pattern)>> {
    let contents = format::read(path, reading)?;
    let Reading { options, frame, warnings } = reading;
    let grids = match contents {
        Contents::Fields(grids) => grids,
        Contents::Cuts(ghz, cuts) => {
            let pattern = scaled(cuts.pattern(frame), options.gain_dbi)?;
            warnings.extend(cuts.doubts().chain(review::aim(&pattern, frame)));
            return Ok(vec![(ghz, pattern)]);
        }
    };
    let samples = grids.iter().map(|(_, grid)| grid.resampled_count());
    check_room(samples.fold(0, usize::saturating_add), grids.len())?;
    let mut patterns = Vec::new();
    // A sweep repeats each kind of doubt at every frequency, so only the first is kept.
    let mut doubts: [Option<String>; 5] = Default::default();
    for (ghz, grid) in &grids {
        let pattern = grid.pattern(frame);
        let detail = grid.lost_detail(&pattern);
        let pattern = scaled(pattern, options.gain_dbi)?;
        let found = [
            grid.missing_directions(),
            detail,
            review::power(&pattern),
            review::aim(&pattern, frame),
            review::polarization(&pattern, options),
        ];
        for (kept, doubt) in doubts.iter_mut().zip(found).filter(|(kept, _)| kept.is_none()) {
            *kept = doubt.map(|doubt| match ghz {
                Some(ghz) if grids.len() > 1 => format!("at {ghz} GHz, {doubt}"),
                _ => doubt,
            });
        }
        patterns.push((*ghz, pattern));
    }
    warnings.extend(doubts.into_iter().flatten());
    Ok(patterns)
}

fn check_room(resampled: usize, frequencies: usize) -> Result<()> {
    if resampled > MOST_SAMPLES {
        let cause = format!("{frequencies} frequencies are too many to hold at this resolution");
        return Err(Error::input(cause).remedy("Export only the frequencies that you simulate."));
    }
    Ok(())
}

fn scaled(mut pattern: Pattern, gain_dbi: Option<f64>) -> Result<Pattern> {
    let peak_dbi = pattern.peak().gain_dbi;
    if peak_dbi < -150.0 {
        return Err(Error::input("the field is zero in every direction")
            .remedy("Check that the port was excited, and export again."));
    }
    let wanted_dbi = gain_dbi.unwrap_or(peak_dbi);
    let parts = pattern.samples.as_flattened_mut();
    if wanted_dbi > HIGHEST_GAIN_DBI || !parts.iter().all(|part| part.is_finite()) {
        return Err(Error::input(format!("the peak gain is over {HIGHEST_GAIN_DBI} dBi"))
            .remedy("Check the file's units, or set gain_dbi to the true peak gain."));
    }
    let scale = 10f64.powf((wanted_dbi - peak_dbi) / 20.0);
    parts.iter_mut().for_each(|part| *part = (f64::from(*part) * scale) as f32);
    Ok(pattern)
}
