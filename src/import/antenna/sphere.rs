//! Gains over the whole sphere in a table, as HFSS reports them and CST exports them.
//!
//! A row is a direction; or one angle, with the other in the heading of each column of gains.

use num_complex::Complex64;

use super::grid::{Grid, Row, check_size};
use super::heading::Heading;
use super::lines::{Line, error_at, number};
use super::{Contents, DIPOLE_GAIN_DBI, Reading};
use crate::error::Result;
use crate::import::table::RawTable;
use crate::units::{gigahertz, hertz_per};

/// The words for θ and for φ. An elevation counts from the horizon.
const ANGLES: [&[&str]; 2] =
    [&["theta", "θ", "elevation", "el", "elev"], &["phi", "φ", "azimuth", "az"]];
const ELEVATIONS: &[&str] = &["elevation", "el", "elev"];
/// The best first.
const QUANTITIES: [&str; 8] =
    ["realizedgain", "realisedgain", "grlz", "gain", "dir", "dbi", "abs(e)", "retotal"];
/// From here on they are fields.
const FIRST_FIELD: usize = 6;
const COMPONENTS: [&str; 12] = [
    "theta", "phi", "hcp", "l3x", "l3y", "ratio", "cross", "copol", "horiz", "verti", "left",
    "right",
];

/// A table's titles, and its rows with their lines.
pub(super) struct Numbers<'a> {
    pub header_line: usize,
    pub titles: Vec<&'a str>,
    pub rows: Vec<(usize, Vec<f64>)>,
}

/// A title without spaces, in lower case: what the column holds, and the values that it is for.
struct Title {
    name: String,
    settings: String,
    heading: Heading,
}

impl Title {
    fn new(text: &str) -> Self {
        let (name, settings) = text.split_once(" - ").unwrap_or((text, ""));
        let squeezed = |text: &str| text.to_lowercase().replace(' ', "");
        Self { name: squeezed(name), settings: squeezed(settings), heading: Heading::new(name) }
    }

    fn is_angle(&self, axis: usize) -> bool {
        ANGLES[axis].iter().any(|word| self.name.starts_with(word))
            && self.heading.has(ANGLES[axis])
            && !self.heading.is_level()
    }

    /// The number and the unit of a setting such as `Phi='30deg'`.
    fn setting(&self, name: &str) -> Option<(f64, &str)> {
        let value = self.settings.split_once(&format!("{name}='"))?.1.split('\'').next()?;
        let digits = value.trim_end_matches(char::is_alphabetic);
        Some((number(digits)?, &value[digits.len()..]))
    }

    /// The unit in brackets at the end of the name.
    fn unit(&self) -> &str {
        self.name.trim_end_matches([']', ')']).rsplit(['[', '(']).next().unwrap_or_default()
    }

    /// Whether it names a part of the field, which θ and φ also do as angles.
    fn names_component(&self) -> bool {
        COMPONENTS.iter().any(|word| self.name.contains(word))
    }

    /// Of a total over both polarisations: its place in `QUANTITIES`.
    fn rank(&self) -> Option<usize> {
        let is_part = self.names_component() || self.name.contains("phase");
        let rank = QUANTITIES.iter().position(|word| self.name.contains(word));
        rank.or(self.heading.is_level().then_some(QUANTITIES.len())).filter(|_| !is_part)
    }

    fn degrees(&self, value: f64) -> f64 {
        let degrees =
            if self.heading.has(&["rad", "radians"]) { value.to_degrees() } else { value };
        if self.heading.has(ELEVATIONS) { 90.0 - degrees } else { degrees }
    }

    fn is_in_decibels(&self) -> bool {
        self.name.contains("db")
    }

    /// The root of a power in this column's unit.
    fn amplitude(&self, value: f64) -> f64 {
        let to_dbi = if self.heading.has(&["dbd"]) { DIPOLE_GAIN_DBI } else { 0.0 };
        match self.is_in_decibels() {
            true => 10f64.powf((value.min(400.0) + to_dbi) / 20.0),
            false if self.name.contains("v/m") || self.name.contains("v]") => value.abs(),
            false => value.abs().sqrt(),
        }
    }
}

/// Whether a table has gains, and both angles of their directions.
pub(super) fn is_in(table: &RawTable) -> bool {
    let titles: Vec<_> = table.titles().map(Title::new).collect();
    (0..2).all(|axis| {
        titles.iter().any(|title| title.is_angle(axis) || title.setting(ANGLES[axis][0]).is_some())
    })
}

pub(super) fn from_table(table: &RawTable, reading: &mut Reading) -> Result<Contents> {
    let (header_line, titles) = (table.header_line(), table.titles().collect());
    read(&Numbers { header_line, titles, rows: table.rows()? }, reading)
}

pub(super) fn read(numbers: &Numbers<'_>, reading: &mut Reading) -> Result<Contents> {
    let (titles, line) =
        (Vec::from_iter(numbers.titles.iter().map(|text| Title::new(text))), numbers.header_line);
    let best = titles.iter().filter_map(Title::rank).min().ok_or_else(|| {
        error_at(line, "no column holds the total gain")
            .remedy("Export GainTotal or RealizedGainTotal, or head its column Gain (dBi).")
    })?;
    let totals: Vec<_> =
        (0..titles.len()).filter(|&column| titles[column].rank() == Some(best)).collect();
    check_scale(numbers, totals[0], &titles[totals[0]], reading)?;
    check_size(Line { number: line, text: "" }, [numbers.rows.len(), totals.len(), 1])?;

    let find = |test: &dyn Fn(&Title) -> bool| titles.iter().position(test);
    let angles = [0, 1].map(|axis| find(&|title| title.is_angle(axis)));
    let carrier = find(&|title| title.name.starts_with("freq"));
    let parts = ["abs(theta)", "phase(theta)", "abs(phi)", "phase(phi)"]
        .map(|name| find(&|title| title.name.starts_with(name)));
    let parts: Option<Vec<_>> = parts.into_iter().collect();
    let is_part =
        |title: &Title| title.names_component() && !title.is_angle(0) && !title.is_angle(1);
    if parts.is_none() && titles.iter().any(is_part) {
        reading.warn("only the total gain is read, so the polarisation is not the file's but that of \"polarization\", V by default");
    }
    let mut sweeps: Vec<(Option<f64>, Vec<Row>)> = Vec::new();
    for (&total, (line, cells)) in
        totals.iter().flat_map(|total| numbers.rows.iter().map(move |row| (total, row)))
    {
        let title = &titles[total];
        let angle = |axis: usize| match angles[axis] {
            Some(column) => Some(titles[column].degrees(cells[column])),
            None => title
                .setting(ANGLES[axis][0])
                .map(|(value, unit)| if unit == "rad" { value.to_degrees() } else { value }),
        };
        let (theta, phi) =
            angle(0).zip(angle(1)).ok_or_else(|| error_at(*line, "the gain has no θ or no φ"))?;
        let stated = carrier.map(|column| (cells[column], titles[column].unit()));
        let ghz = stated
            .or(title.setting("freq"))
            .and_then(|(value, unit)| Some(gigahertz(value * hertz_per(unit)?)));
        let field = match &parts {
            None => [title.amplitude(cells[total]), 0.0, 0.0, 0.0],
            Some(parts) => {
                let [along_theta, along_phi] = [0, 2].map(|nth| {
                    let size = titles[parts[nth]].amplitude(cells[parts[nth]]);
                    Complex64::from_polar(size, cells[parts[nth + 1]].to_radians())
                });
                [along_theta.re, along_theta.im, along_phi.re, along_phi.im]
            }
        };
        if field.iter().chain([&theta, &phi, &cells[total]]).any(|value| value.is_nan()) {
            return Err(error_at(*line, "an angle or a gain is missing"));
        }
        let row = Row { line: *line, angles: [theta, phi], field };
        match sweeps.iter_mut().rev().find(|sweep| sweep.0 == ghz) {
            Some(sweep) => sweep.1.push(row),
            None => {
                super::check_room((sweeps.len() + 1) * 181 * 361, sweeps.len() + 1)?;
                sweeps.push((ghz, vec![row]));
            }
        }
    }
    let grid = |(ghz, rows)| {
        let grid = Grid { is_polarized: parts.is_some(), ..Grid::from_rows(rows, line)? };
        if grid.phi.len() < 3 {
            return Err(error_at(line, "two values of φ are two cuts, not the sphere").remedy(
                "Export every φ, or head the cuts: Angle (deg), Azimuth (dBi), Elevation (dBi).",
            ));
        }
        Ok((ghz, grid))
    };
    sweeps.into_iter().map(grid).collect::<Result<_>>().map(Contents::Fields)
}

/// Fails unless the column's values are gains, or the scenario gives the peak.
fn check_scale(
    numbers: &Numbers<'_>,
    column: usize,
    title: &Title,
    reading: &mut Reading,
) -> Result<()> {
    let (line, text) = (numbers.header_line, numbers.titles[column]);
    let values = || numbers.rows.iter().map(|row| row.1[column]);
    let is_linear = title.name.contains('[') || title.heading.has(&["linear", "lin"]);
    if !title.is_in_decibels() && (!is_linear || values().any(|value| value < 0.0)) {
        return Err(error_at(line, format!("{text:?} does not say that it is in decibels"))
            .remedy("Add (dBi) or (linear) to its heading."));
    }
    if reading.options.gain_dbi.is_some() {
        return Ok(());
    }
    let is_absolute = title.heading.has(&["dbi", "dbd", "dbic"]);
    let is_normalised = title.name.contains("norm")
        || (!is_absolute && values().fold(f64::MIN, f64::max).abs() < 1e-3);
    let is_field = title.name.contains("v/m") || title.rank() >= Some(FIRST_FIELD) && !is_absolute;
    if is_field || is_normalised {
        return Err(error_at(line, format!("{text:?} is relative, so the peak gain is unknown"))
            .remedy("Set gain_dbi, or export the realised gain."));
    }
    if title.name.contains("dir") {
        reading.warn("the file gives directivity, so the antenna is taken as lossless; gain_dbi sets its true peak gain");
    }
    Ok(())
}
