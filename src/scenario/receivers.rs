//! Groups of receivers, and where each one stands.

use glam::DVec3;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Scenario;
use super::antenna::{Aim, Antenna};
use super::check::{exactly_one, if_given, position, within};
use super::shapes::TextOr;
use crate::error::{Error, Result};
use crate::import::table;
use crate::limits;
use crate::scene::Scene;
use crate::scene::geometry::Bounds;

/// A length this near, in steps, to a whole number of them is that number.
const WHOLE_STEPS: f64 = 1e-6;

/// Receivers that share an antenna, placed by one of `points_m`, `line`, `route`, `grid` and `file`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Receivers {
    /// A list of positions.
    pub points_m: Option<Vec<[f64; 3]>>,
    pub line: Option<Line>,
    pub route: Option<Route>,
    pub grid: Option<Grid>,
    /// A table with the columns x, y and z.
    pub file: Option<String>,
    /// The z of every receiver, for a `file` with only x and y.
    pub height_m: Option<f64>,
    #[serde(default)]
    pub antenna: Antenna,
    /// "peer" points at the other end of each link. A directional antenna must be aimed.
    pub aim: Option<TextOr<Aim>>,
    /// Along x, y and z, for Doppler shifts.
    pub velocity_m_per_s: Option<[f64; 3]>,
}

/// A straight walk, with one of `count` and `step_m`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Line {
    pub from_m: [f64; 3],
    pub to_m: [f64; 3],
    /// Evenly spaced, with both ends.
    pub count: Option<u64>,
    /// From the start, for as many whole steps as fit.
    pub step_m: Option<f64>,
}

/// A walk through several points.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Route {
    pub through_m: Vec<[f64; 3]>,
    /// Along the walk from its start, for as many whole steps as fit.
    pub step_m: f64,
}

/// A rectangle or box of receivers. x varies fastest, then y.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Grid {
    /// Opposite corners, both included.
    pub from_m: [f64; 3],
    pub to_m: [f64; 3],
    pub step_m: f64,
    /// Puts each receiver this high above the first surface beneath its place in the grid, or
    /// where there is none, above the first over it.
    pub above_ground_m: Option<f64>,
}

/// Positions, worked out as they are needed.
#[derive(Clone, Debug)]
pub(crate) enum Layout {
    Points(Vec<DVec3>),
    /// Each corner with the distance walked to it.
    Walk {
        corners: Vec<(f64, DVec3)>,
        step: f64,
        count: usize,
    },
    Grid {
        from: DVec3,
        step: DVec3,
        counts: [usize; 3],
        /// Of each receiver, if the grid follows the ground; otherwise none.
        heights: Vec<f64>,
    },
}

impl Receivers {
    /// The positions, and anything that the user should know about them.
    pub(crate) fn layout(&self, scenario: &Scenario) -> Result<(Layout, Vec<String>)> {
        let given = [
            ("points_m", self.points_m.is_some()),
            ("line", self.line.is_some()),
            ("route", self.route.is_some()),
            ("grid", self.grid.is_some()),
            ("file", self.file.is_some()),
        ];
        exactly_one(&given)?;
        if self.height_m.is_some() && self.file.is_none() {
            return Err(Error::input("only a file of receivers can lack heights")
                .at("height_m")
                .remedy("Remove it; each position has its own z."));
        }
        let mut notes = Vec::new();
        let layout = if let Some(line) = &self.line {
            line.layout().map_err(|error| error.under("line"))?
        } else if let Some(route) = &self.route {
            let corners =
                points(&route.through_m).map_err(|error| error.under("route.through_m"))?;
            walk(&corners, None, Some(route.step_m)).map_err(|error| error.under("route"))?
        } else if let Some(grid) = &self.grid {
            grid.layout(&mut notes).map_err(|error| error.under("grid"))?
        } else if let Some(file) = &self.file {
            let path = scenario.path(file);
            let read = table::read_positions(&path, self.height_m)?;
            notes.extend(read.notes.iter().map(|note| format!("{file}: {note}")));
            Layout::Points(points(&read.points_m).map_err(|error| error.in_file(&path))?)
        } else {
            let listed = self.points_m.as_deref().unwrap_or_default();
            Layout::Points(points(listed).map_err(|error| error.under("points_m"))?)
        };
        Ok((layout, notes))
    }
}

fn points(points: &[[f64; 3]]) -> Result<Vec<DVec3>> {
    counted(points.len() as f64)?;
    points.iter().enumerate().map(|(index, &point)| position(index, point)).collect()
}

fn counted(count: f64) -> Result<usize> {
    if count < 1.0 {
        return Err(Error::input("there are no receivers").remedy("Give at least one."));
    }
    if count > limits::RECEIVERS as f64 {
        let cause = format!("{count:.3e} receivers is over the limit of {}", limits::RECEIVERS);
        return Err(Error::input(cause).remedy("Use a larger step, or split the run."));
    }
    Ok(count as usize)
}

fn walk(through: &[DVec3], count: Option<u64>, step_m: Option<f64>) -> Result<Layout> {
    exactly_one(&[("count", count.is_some()), ("step_m", step_m.is_some())])?;
    let mut corners = vec![(0.0, through[0])];
    for &point in through {
        let (walked, last) = corners[corners.len() - 1];
        if point != last {
            corners.push((walked + point.distance(last), point));
        }
    }
    let length = corners[corners.len() - 1].0;
    let (count, step) = match step_m {
        Some(step) => {
            let steps = length / within("step_m", step, 1e-9..=limits::EXTENT_M)? + WHOLE_STEPS;
            (counted(steps.floor() + 1.0).map_err(|error| error.at("step_m"))?, step)
        }
        None => {
            let count = counted(count.unwrap_or(0) as f64).map_err(|error| error.at("count"))?;
            (count, length / (count - 1).max(1) as f64)
        }
    };
    Ok(Layout::Walk { corners, step, count })
}

impl Line {
    fn layout(&self) -> Result<Layout> {
        let ends = [position("from_m", self.from_m)?, position("to_m", self.to_m)?];
        walk(&ends, self.count, self.step_m)
    }
}

impl Grid {
    fn layout(&self, notes: &mut Vec<String>) -> Result<Layout> {
        let from = position("from_m", self.from_m)?;
        let size = position("to_m", self.to_m)? - from;
        let steps = size.abs() / within("step_m", self.step_m, 1e-9..=limits::EXTENT_M)?;
        let whole =
            steps.map(|steps| if steps > WHOLE_STEPS { steps.round().max(1.0) } else { 0.0 });
        counted((whole + 1.0).element_product()).map_err(|error| error.at("step_m"))?;
        let step = size / whole.max(DVec3::ONE);
        for axis in (0..3).filter(|&axis| (steps[axis] - whole[axis]).abs() > 1e-3) {
            notes.push(format!("{} m does not divide the grid along {}, so the step there is {:.6} m, which includes both corners.", self.step_m, ["x", "y", "z"][axis], step[axis].abs()));
        }
        if_given("above_ground_m", self.above_ground_m, 1e-3..=1e5)?;
        if self.above_ground_m.is_some() && whole.z > 0.0 {
            return Err(Error::input("a grid that follows the ground has one layer")
                .at("above_ground_m")
                .remedy("Give from_m and to_m the same z, from which the ground is looked for."));
        }
        let counts = whole.to_array().map(|whole| whole as usize + 1);
        Ok(Layout::Grid { from, step, counts, heights: Vec::new() })
    }
}

impl Layout {
    /// Lifts a grid's receivers above the ground. Returns how many have none, and stay as they were.
    pub(crate) fn follow_ground(&mut self, scene: &Scene, above_m: f64) -> usize {
        let lifted = |index| {
            Some(scene.ground_at(self.at(index) - scene.origin)? + scene.origin.z + above_m)
        };
        let found: Vec<_> = (0..self.len()).into_par_iter().map(lifted).collect();
        if let Self::Grid { from, heights, .. } = self {
            *heights = found.iter().map(|height| height.unwrap_or(from.z)).collect();
        }
        found.iter().filter(|height| height.is_none()).count()
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Points(points) => points.len(),
            Self::Walk { count, .. } => *count,
            Self::Grid { counts, .. } => counts.iter().product(),
        }
    }

    pub(crate) fn at(&self, index: usize) -> DVec3 {
        match self {
            Self::Points(points) => points[index],
            Self::Walk { corners, step, .. } => {
                let walked = index as f64 * step;
                let next = corners.partition_point(|corner| corner.0 <= walked);
                let (start, from) = corners[next - 1];
                corners.get(next).map_or(from, |&(end, to)| {
                    from + (to - from) * ((walked - start) / (end - start))
                })
            }
            Self::Grid { from, step, counts: [nx, ny, _], heights } => {
                let cell = [index % nx, index / nx % ny, index / nx / ny].map(|nth| nth as f64);
                from.with_z(heights.get(index).copied().unwrap_or(from.z))
                    + step * DVec3::from(cell)
            }
        }
    }

    /// As [`at`](Self::at) gives them, without its divisions for each point of a grid.
    pub(crate) fn some(&self, indices: std::ops::Range<usize>) -> impl Iterator<Item = DVec3> + '_ {
        let (mut column, mut row) = (usize::MAX, DVec3::ZERO);
        indices.map(move |index| {
            let Self::Grid { from, step, counts, heights } = self else { return self.at(index) };
            if column >= counts[0] || !heights.is_empty() {
                (column, row) = (index % counts[0], self.at(index));
            }
            column += 1;
            row.with_x(from.x + step.x * (column - 1) as f64)
        })
    }

    /// A few thousand boxes at most, which between them hold every position.
    pub(crate) fn boxes(&self) -> Vec<Bounds> {
        const MOST_BOXES: usize = 2048;
        let count = self.len();
        if count > MOST_BOXES && matches!(self, Self::Grid { heights, .. } if heights.is_empty()) {
            return vec![Bounds::around([self.at(0), self.at(count - 1)])];
        }
        let run = count.div_ceil(MOST_BOXES);
        let around =
            |first: usize| Bounds::around((first..count.min(first + run)).map(|n| self.at(n)));
        (0..count).step_by(run).map(around).collect()
    }
}
