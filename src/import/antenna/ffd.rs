//! HFSS far-field data, `.ffd`: r·E in peak volts, taken to be for 1 W.

use super::Contents;
use super::grid::{Angles, Grid, check_size, per_volt};
use super::lines::{Line, Lines};
use crate::error::Result;

pub(super) fn parse(text: &str) -> Result<Contents> {
    let mut lines = Lines::new(text);
    let (theta, phi) = (Steps::read(&mut lines, "θ")?, Steps::read(&mut lines, "φ")?);
    let stated = lines.after("frequencies");
    let frequencies = stated.map_or(Ok(1), |line| line.sole_count(1, "frequencies"))?;
    check_size(phi.line, [theta.count, phi.count, frequencies])?;
    let mut grids = Vec::new();
    for _ in 0..frequencies {
        let ghz = lines.after("frequency").map(Line::hertz_as_ghz).transpose()?;
        if ghz.is_none() && frequencies > 1 {
            let expected = "a Frequency line";
            return Err(lines.require(expected)?.unexpected(expected));
        }
        let mut fields = (0..theta.count * phi.count)
            .map(|_| lines.numbers("a row of Re and Im of Eθ and Eφ"))
            .collect::<Result<Vec<_>>>()?;
        if theta.descends() {
            fields.reverse();
        }
        if theta.descends() != phi.descends() {
            fields.chunks_mut(phi.count).for_each(<[_]>::reverse);
        }
        let mut grid =
            Grid { theta: theta.angles()?, phi: phi.angles()?, fields, is_polarized: true };
        grid.scale(per_volt(1.0));
        grids.push((ghz, grid));
    }
    lines.finish()?;
    Ok(Contents::Fields(grids))
}

/// Evenly spaced values of one angle.
struct Steps<'a> {
    name: &'static str,
    line: Line<'a>,
    start: f64,
    stop: f64,
    count: usize,
}

impl<'a> Steps<'a> {
    fn read(lines: &mut Lines<'a>, name: &'static str) -> Result<Self> {
        let expected = format!("the start, stop and count of {name}");
        let line = lines.require(&expected)?;
        let [start, stop, count] = line.numbers(&expected)?;
        let count = line.count(count, 2, &format!("values of {name}"))?;
        Ok(Self { name, line, start, stop, count })
    }

    fn descends(&self) -> bool {
        self.stop < self.start
    }

    fn angles(&self) -> Result<Angles> {
        let angle = |i| self.start + (self.stop - self.start) * i as f64 / (self.count - 1) as f64;
        let angles =
            Angles::new(self.name, (0..self.count).map(angle).collect(), self.line.number)?;
        if angles.len() < self.count {
            return Err(self.line.unexpected("a start and a stop that differ"));
        }
        Ok(angles)
    }
}
