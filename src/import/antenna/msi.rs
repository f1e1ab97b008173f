//! MSI Planet, `.msi` and `.pln`: two cuts of attenuation below the peak gain.

use super::cuts::{Cut, Cuts, Sample};
use super::lines::{Line, Lines, error_at, number};
use super::{Contents, DIPOLE_GAIN_DBI, Reading};
use crate::error::{Error, Result};
use crate::units::hertz_per;

/// Rounding in a manufacturer's normalisation stays within this.
const SLACK_DB: f64 = 0.5;

pub(super) fn parse(text: &str, reading: &mut Reading) -> Result<Contents> {
    let mut lines = Lines::new(text);
    let (mut gain, mut ghz, mut horizontal, mut vertical) = (None, None, None, None);
    while let Some(line) = lines.next() {
        let (keyword, rest) = line.keyword();
        let in_data = horizontal.is_some() || vertical.is_some();
        let repeated = match keyword.as_str() {
            "gain" => gain.replace(rest).is_some(),
            "horizontal" => horizontal.replace(read_cut(rest, &mut lines, reading)?).is_some(),
            "vertical" => vertical.replace(read_cut(rest, &mut lines, reading)?).is_some(),
            "frequency" => {
                ghz = frequency_ghz(rest.text);
                false
            }
            word if in_data && number(word).is_some() => {
                return Err(line.unexpected("no more rows than the cut's heading counts"));
            }
            _ => false,
        };
        if repeated {
            return Err(line
                .error(format!("{} appears twice", keyword.to_uppercase()))
                .remedy("Keep one pattern in a file."));
        }
    }
    let azimuth = horizontal.ok_or_else(|| lines.ended_before("a HORIZONTAL cut"))?;
    let elevation = vertical.ok_or_else(|| lines.ended_before("a VERTICAL cut"))?;
    let stated_dbi = match (reading.options.gain_dbi, gain) {
        (Some(dbi), _) => dbi,
        (None, Some(line)) => gain_dbi(line, reading)?,
        (None, None) => {
            return Err(Error::input("there is no GAIN line")
                .remedy("Add one, such as GAIN 15 dBi, or set gain_dbi."));
        }
    };
    let shortfall = -azimuth.peak_db.max(elevation.peak_db);
    if shortfall > SLACK_DB && reading.options.gain_dbi.is_none() {
        reading.warn(format!("neither cut comes within {shortfall:.1} dB of GAIN, so the peak gain is that much lower"));
    }
    let cuts = Cuts { peak_dbi: stated_dbi - shortfall, azimuth, elevation };
    Ok(Contents::Cuts(ghz, cuts.levelled(|upwards| 90.0 + upwards, reading)?))
}

fn read_cut(heading: Line, lines: &mut Lines, reading: &mut Reading) -> Result<Cut> {
    let count = if heading.text.is_empty() { 360 } else { heading.sole_count(1, "rows")? };
    let mut samples = Vec::new();
    for row in 1..=count {
        let expected = format!("an angle and an attenuation (row {row} of {count})");
        let line = lines.require(&expected)?;
        let [angle, loss] = line.numbers(&expected)?;
        // The file's angles run clockwise seen from above, and downwards.
        samples.push(Sample { line: line.number, angle: -angle, db: -loss });
    }
    if let Some(negative) = samples.iter().find(|sample| sample.db > SLACK_DB) {
        let below = samples.iter().filter(|sample| sample.db > 0.0).count();
        if below < count / 2 || samples.iter().any(|sample| sample.db < -SLACK_DB) {
            return Err(error_at(negative.line, "the attenuation is negative")
                .remedy("Give decibels below the peak gain, as positive numbers."));
        }
        reading.warn(format!(
            "line {}: this cut's values are negative, and are taken as decibels below the peak",
            heading.number
        ));
        samples.iter_mut().for_each(|sample| sample.db = -sample.db);
    }
    Cut::new(samples)
}

/// A number, and the letters that end the text in lower case.
fn with_unit(text: &str) -> (&str, String) {
    let text = text.trim_end_matches([')', ']']);
    let value = text.trim_end_matches(char::is_alphabetic);
    (value.trim_end_matches(['(', '[']).trim(), text[value.len()..].to_lowercase())
}

fn gain_dbi(line: Line, reading: &mut Reading) -> Result<f64> {
    // Some makers put the unit first, as in "GAIN (dBi) 15".
    let (value, unit) = match line.text.strip_prefix('(').and_then(|text| text.split_once(')')) {
        Some((unit, value)) => (value.trim(), unit.to_lowercase()),
        None => with_unit(line.text),
    };
    match (number(value), unit.as_str()) {
        (Some(gain), "dbi" | "dbic") => Ok(gain),
        (Some(gain), "dbd") => Ok(gain + DIPOLE_GAIN_DBI),
        (Some(gain), "" | "db") => {
            reading.warn(format!(
                "line {}: GAIN says neither dBi nor dBd, and is taken as dBd, the format's default; gain_dbi overrides it",
                line.number
            ));
            Ok(gain + DIPOLE_GAIN_DBI)
        }
        _ => Err(line.unexpected("a gain in dBi or dBd")),
    }
}

/// The middle of a band. The line is only a label, so one in another form is no error.
fn frequency_ghz(text: &str) -> Option<f64> {
    let (band, unit) = with_unit(text);
    let hertz = hertz_per(if unit.is_empty() { "mhz" } else { &unit })?;
    let (low, high) = band.split_once('-').unwrap_or((band, band));
    let middle = (number(low.trim())? + number(high.trim())?) / 2.0;
    (middle > 0.0).then_some(middle * hertz / 1e9)
}
