//! Wireless InSite and XFdtd user antennas, `.uan`: the gain and phase of both components.

use super::grid::{Grid, Row, check_size};
use super::lines::{Line, Lines};
use super::{Contents, Reading};
use crate::error::Result;

#[derive(Default)]
struct Parameters {
    direction_in_radians: bool,
    phase_in_radians: bool,
    maximum_gain: Option<f64>,
    frequency_ghz: Option<f64>,
    /// The last θ and φ, and the steps that lead to them.
    last: [Option<f64>; 2],
    step: [f64; 2],
}

pub(super) fn parse(text: &str, reading: &mut Reading) -> Result<Contents> {
    let mut lines = Lines::new(text);
    let parameters = Parameters::read(&mut lines)?;
    let first = lines.require("the first row")?;
    let has_phases = first.numbers::<4>("").is_err();
    let mut rows = Vec::new();
    for line in std::iter::once(first).chain(&mut lines) {
        check_size(line, [rows.len() + 1, 1, 1])?;
        rows.push(parameters.row(line, has_phases)?);
    }
    let grid = Grid::from_rows(rows, first.number)?;
    for (i, (name, angles)) in
        [("theta_max", &grid.theta), ("phi_max", &grid.phi)].into_iter().enumerate()
    {
        let Some(last) = parameters.last[i] else {
            continue;
        };
        // Headers often claim the φ that would close the circle.
        let allowed = [0.5, 1.5][i] * parameters.step[i] + 0.01;
        if angles.last() < parameters.degrees(last - allowed) {
            return Err(lines.ended_before(&format!("{name} {last} is reached")));
        }
    }
    // Remcom's own exports leave maximum_gain at zero.
    let peak = grid.peak_dbi();
    let stated =
        parameters.maximum_gain.filter(|&stated| stated != 0.0 && (stated - peak).abs() > 0.5);
    if let (Some(stated), None) = (stated, reading.options.gain_dbi) {
        reading.warn(format!(
            "maximum_gain is {stated}, but the rows, which are used, peak at {peak:.2} dBi; gain_dbi sets the peak gain"
        ));
    }
    Ok(Contents::Fields(vec![(parameters.frequency_ghz, grid)]))
}

impl Parameters {
    fn read(lines: &mut Lines) -> Result<Self> {
        let begin = "begin_<parameters>";
        if lines.after(begin).is_none() {
            return Err(lines.require(begin)?.unexpected(begin));
        }
        let mut parameters = Self::default();
        loop {
            let line = lines.require("end_<parameters>")?;
            let (keyword, rest) = line.keyword();
            let number = || rest.numbers("a number").map(|[value]| value);
            match (keyword.as_str(), rest.text.to_lowercase().as_str()) {
                ("end_<parameters>", _) => return Ok(parameters),
                ("theta_max", _) => parameters.last[0] = Some(number()?),
                ("phi_max", _) => parameters.last[1] = Some(number()?),
                ("theta_inc", _) => parameters.step[0] = number()?,
                ("phi_inc", _) => parameters.step[1] = number()?,
                ("maximum_gain", _) => parameters.maximum_gain = number().ok(),
                // Only a label, which some exports leave at zero.
                ("frequencyhz", _) => parameters.frequency_ghz = rest.hertz_as_ghz().ok(),
                ("direction", "radians") => parameters.direction_in_radians = true,
                ("phase", "radians") => parameters.phase_in_radians = true,
                ("direction" | "phase", "degrees")
                | ("magnitude", "db")
                | ("polarization", "theta_phi")
                | ("pattern", "gain") => {}
                (
                    "direction" | "phase" | "magnitude" | "polarization" | "pattern" | "real_imag",
                    _,
                ) => {
                    return Err(line.unexpected("a supported form")
                        .remedy("Export with pattern gain, mag_phase, magnitude dB and polarization theta_phi."));
                }
                _ => {}
            }
        }
    }

    fn degrees(&self, angle: f64) -> f64 {
        if self.direction_in_radians { angle.to_degrees() } else { angle }
    }

    fn row(&self, line: Line, has_phases: bool) -> Result<Row> {
        // A component that is absent is written as the logarithm of zero.
        let text =
            line.text.to_ascii_lowercase().replace("-infinity", "-inf").replace("-inf", "-999");
        let line = Line { text: &text, ..line };
        let [theta, phi, theta_db, phi_db, theta_phase, phi_phase] = if has_phases {
            line.numbers("a row of θ, φ, two gains and two phases")?
        } else {
            let [a, b, c, d] = line.numbers("a row of θ, φ and two gains")?;
            [a, b, c, d, 0.0, 0.0]
        };
        if theta_db.max(phi_db) > 200.0 {
            return Err(line.unexpected("gains in dBi"));
        }
        let component = |db: f64, phase: f64| {
            let phase = if self.phase_in_radians { phase } else { phase.to_radians() };
            [phase.cos(), phase.sin()].map(|part| part * 10f64.powf(db / 20.0))
        };
        let ([a, b], [c, d]) = (component(theta_db, theta_phase), component(phi_db, phi_phase));
        let angles = [theta, phi].map(|angle| self.degrees(angle));
        Ok(Row { line: line.number, angles, field: [a, b, c, d] })
    }
}
