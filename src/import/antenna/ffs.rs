//! CST far-field sources, `.ffs`: r·E in peak volts, with the power that drove it.

use super::grid::{Grid, Row, check_size, per_volt};
use super::lines::Lines;
use super::{Contents, Reading, check_room};
use crate::error::Result;

pub(super) fn parse(text: &str, reading: &mut Reading) -> Result<Contents> {
    let mut lines = Lines::new(text);
    lines.numbers::<1>("the format's version")?;
    let kind = lines.require("the data type")?;
    if !kind.text.eq_ignore_ascii_case("farfield") {
        return Err(kind
            .unexpected("the data type Farfield")
            .remedy("Export it as a far-field source, version 3."));
    }
    let frequencies = lines.require("the number of frequencies")?.sole_count(1, "frequencies")?;
    for expected in ["the position", "the z axis", "the x axis"] {
        lines.numbers::<3>(expected)?;
    }
    let mut drives = Vec::new();
    for _ in 0..frequencies {
        // The last power that is known counts the most losses; -1 stands for unknown.
        let mut watts = None;
        for expected in ["the radiated power", "the accepted power", "the stimulated power"] {
            let [power] = lines.numbers(expected)?;
            watts = (power > 0.0).then_some(power).or(watts);
        }
        drives.push((lines.require("the frequency")?.hertz_as_ghz()?, watts));
    }
    if reading.options.gain_dbi.is_none() && drives.iter().any(|(_, watts)| watts.is_none()) {
        reading.warn("the file gives no power, so the antenna is taken as lossless; gain_dbi sets its peak gain");
    }
    let mut grids = Vec::new();
    for (ghz, watts) in drives {
        let mut grid = read_grid(&mut lines, frequencies)?;
        check_room(grid.resampled_count().saturating_mul(frequencies), frequencies)?;
        let scale = match watts {
            Some(watts) => per_volt(watts),
            None => grid.pattern(&reading.frame).efficiency().max(1e-60).powf(-0.5),
        };
        grid.scale(scale);
        grids.push((Some(ghz), grid));
    }
    lines.finish()?;
    Ok(Contents::Fields(grids))
}

fn read_grid(lines: &mut Lines, frequencies: usize) -> Result<Grid> {
    let expected = "the counts of φ and θ";
    let header = lines.require(expected)?;
    let [phis, thetas] = header.numbers(expected)?;
    let (phis, thetas) =
        (header.count(phis, 2, "values of φ")?, header.count(thetas, 2, "values of θ")?);
    check_size(header, [phis, thetas, frequencies])?;
    let row = |_| {
        let expected = "a row of φ, θ, and Re and Im of Eθ and Eφ";
        let line = lines.require(expected)?;
        let [phi, theta, field @ ..] = line.numbers::<6>(expected)?;
        Ok(Row { line: line.number, angles: [theta, phi], field })
    };
    Grid::from_rows((0..phis * thetas).map(row).collect::<Result<_>>()?, header.number)
}
