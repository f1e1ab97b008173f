//! A solver's field on its own grid of θ and φ, and its resampling into the antenna's frame.

use std::f64::consts::PI;

use super::axis::{Frame, angles, spherical_basis};
use super::lines::{Line, error_at};
use crate::error::Result;
use crate::physics::pattern::{Field, Pattern, gain};

const FREE_SPACE_OHMS: f64 = 376.730_313;
/// Angles are printed with few digits.
const SLACK_DEG: f64 = 1e-3;
const COARSE_DEG: f64 = 15.0;

/// Turns r·E in peak volts into a field whose square is the gain.
pub(super) fn per_volt(watts: f64) -> f64 {
    (2.0 * PI / (FREE_SPACE_OHMS * watts)).sqrt()
}

/// Refuses a header that promises too many samples.
pub(super) fn check_size(header: Line, counts: [usize; 3]) -> Result<()> {
    let samples = counts.into_iter().fold(1, usize::saturating_mul);
    header.count(samples as f64, 1, "samples").map(drop)
}

/// A sample that states its own direction.
pub(super) struct Row {
    pub line: usize,
    /// θ and φ in degrees.
    pub angles: [f64; 2],
    pub field: Field,
}

/// At least two angles in degrees, ascending.
pub(super) struct Angles(Vec<f64>);

impl Angles {
    pub(super) fn new(name: &str, mut angles: Vec<f64>, line: usize) -> Result<Self> {
        angles.sort_by(f64::total_cmp);
        angles.dedup();
        match angles[..] {
            [first, .., last] if last - first <= 360.0 + SLACK_DEG => Ok(Self(angles)),
            [first, .., last] => {
                let cause =
                    format!("{name} runs from {first}° to {last}°, which is more than a circle");
                Err(error_at(line, cause))
            }
            _ => Err(error_at(line, format!("there is only one value of {name}"))
                .remedy("Export the whole sphere, not a cut.")),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn last(&self) -> f64 {
        self.0[self.len() - 1]
    }

    fn widest_step(&self) -> f64 {
        self.0.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max)
    }

    fn mean_step(&self) -> f64 {
        (self.last() - self.0[0]) / (self.len() - 1) as f64
    }

    /// The samples on either side of an angle, with their weights.
    fn around(&self, angle: f64) -> Option<[(usize, f64); 2]> {
        let (first, last) = (self.0[0], self.last());
        let angle = first + (angle - first + SLACK_DEG).rem_euclid(360.0) - SLACK_DEG;
        let between = |below: usize, above: usize, step: f64| {
            let weight = ((angle - self.0[below]) / step).clamp(0.0, 1.0);
            [(below, 1.0 - weight), (above, weight)]
        };
        if angle <= last + SLACK_DEG {
            let above = self.0.partition_point(|&sample| sample < angle).clamp(1, self.len() - 1);
            return Some(between(above - 1, above, self.0[above] - self.0[above - 1]));
        }
        // Many files stop one step short of closing the circle.
        let gap = first + 360.0 - last;
        (gap < 1.5 * self.mean_step()).then(|| between(self.len() - 1, 0, gap))
    }
}

pub(super) struct Grid {
    pub theta: Angles,
    pub phi: Angles,
    /// φ fastest.
    pub fields: Vec<Field>,
    /// Otherwise only their sizes are known, and go into Eθ however the antenna is turned.
    pub is_polarized: bool,
}

impl Grid {
    /// Takes rows in any order; `line` is blamed for what no one row is.
    pub(super) fn from_rows(mut rows: Vec<Row>, line: usize) -> Result<Self> {
        let axis = |name, i: usize| {
            Angles::new(name, rows.iter().map(|row| row.angles[i]).collect(), line)
        };
        let (theta, phi) = (axis("θ", 0)?, axis("φ", 1)?);
        // Adding zero turns -0 into 0.
        let order =
            |a: &Row, b: &Row, i: usize| (a.angles[i] + 0.0).total_cmp(&(b.angles[i] + 0.0));
        rows.sort_by(|a, b| order(a, b, 0).then(order(a, b, 1)));
        if let Some([first, second]) = rows.windows(2).find(|pair| pair[0].angles == pair[1].angles)
        {
            let cause = format!("this direction is already on line {}", first.line);
            return Err(error_at(second.line, cause));
        }
        let wanted = theta.0.iter().flat_map(|&theta| phi.0.iter().map(move |&phi| [theta, phi]));
        for (index, angles @ [theta, phi]) in wanted.enumerate() {
            if rows.get(index).is_none_or(|row| row.angles != angles) {
                let near = rows[index.min(rows.len() - 1)].line;
                let cause = format!("the grid has no row for θ = {theta}°, φ = {phi}°");
                return Err(error_at(near, cause)
                    .remedy("Look for a lost row or a mistyped angle, or export the file again."));
            }
        }
        let fields = rows.into_iter().map(|row| row.field).collect();
        Ok(Self { theta, phi, fields, is_polarized: true })
    }

    pub(super) fn scale(&mut self, factor: f64) {
        self.fields.as_flattened_mut().iter_mut().for_each(|part| *part *= factor);
    }

    pub(super) fn peak_dbi(&self) -> f64 {
        10.0 * self.fields.iter().copied().map(gain).fold(0.0, f64::max).log10()
    }

    pub(super) fn resampled_count(&self) -> usize {
        self.resampled_size().into_iter().product()
    }

    pub(super) fn pattern(&self, frame: &Frame) -> Pattern {
        let [rows, columns] = self.resampled_size();
        Pattern::from_fn(rows, columns, |theta, phi| {
            let [direction, new_theta, new_phi] = frame.basis(theta, phi);
            let [theta, phi] = angles(direction);
            let [_, old_theta, old_phi] = spherical_basis(theta, phi);
            let [a, b, c, d] = self.at(theta.to_degrees(), phi.to_degrees()).unwrap_or_default();
            if !self.is_polarized {
                return [a.abs(), 0.0, 0.0, 0.0];
            }
            let (re, im) = (a * old_theta + c * old_phi, b * old_theta + d * old_phi);
            [re.dot(new_theta), im.dot(new_theta), re.dot(new_phi), im.dot(new_phi)]
        })
    }

    pub(super) fn missing_directions(&self) -> Option<String> {
        let mut probes = (0..180).flat_map(|theta| {
            (0..360).map(move |phi| [theta, phi].map(|angle| f64::from(angle) + 0.5))
        });
        probes.any(|[theta, phi]| self.cell(theta, phi).is_none()).then(|| {
            let [theta, phi] =
                [&self.theta, &self.phi].map(|of| format!("{}° to {}°", of.0[0], of.last()));
            format!("θ covers only {theta} and φ {phi}; nothing is radiated elsewhere")
        })
    }

    pub(super) fn lost_detail(&self, resampled: &Pattern) -> Option<String> {
        let step = self.theta.widest_step().max(self.phi.widest_step());
        let lost = self.peak_dbi() - resampled.peak().gain_dbi;
        if lost > 0.1 {
            Some(format!("the beam is so narrow that resampling takes {lost:.1} dB off its peak"))
        } else {
            (step > COARSE_DEG + SLACK_DEG).then(|| {
                format!("samples are up to {step:.0}° apart, so lobes between them are lost")
            })
        }
    }

    /// From 1° down to a quarter of a degree, as the file is fine.
    fn resampled_size(&self) -> [usize; 2] {
        let step = self.theta.mean_step().min(self.phi.mean_step());
        let per_degree = (1.0 / step - SLACK_DEG).ceil().clamp(1.0, 4.0) as usize;
        [180 * per_degree + 1, 360 * per_degree + 1]
    }

    fn cell(&self, theta: f64, phi: f64) -> Option<Cell> {
        let find = |theta, phi, sign| {
            Some(Cell { rows: self.theta.around(theta)?, columns: self.phi.around(phi)?, sign })
        };
        find(theta, phi, 1.0).or_else(|| find(-theta, phi + 180.0, -1.0))
    }

    fn at(&self, theta: f64, phi: f64) -> Option<Field> {
        let Cell { rows, columns, sign } = self.cell(theta, phi)?;
        let (mut field, mut amplitude) = ([0.0; 4], 0.0);
        for (row, row_weight) in rows {
            for (column, column_weight) in columns {
                let (sample, weight) =
                    (self.fields[row * self.phi.len() + column], row_weight * column_weight);
                field = std::array::from_fn(|i| field[i] + weight * sample[i]);
                amplitude += weight * gain(sample).sqrt();
            }
        }
        // Neighbours that differ in phase partly cancel, which the true field between them does not.
        let restore = sign * amplitude / gain(field).sqrt().max(1e-30);
        Some(field.map(|part| part * restore))
    }
}

struct Cell {
    rows: [(usize, f64); 2],
    columns: [(usize, f64); 2],
    /// Both unit vectors are reversed where a file reaches a direction by a negative θ.
    sign: f64,
}
