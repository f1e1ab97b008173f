//! A value over a grid, averaged into a bounded number of cells as the rows stream past. A sampled
//! run maps the local mean.

use std::ops::Range;

use glam::DVec3;

use super::scene_view::section;
use super::text::link_name;
use crate::channel::{Block, Row};
use crate::plot::{Figure, Raster};
use crate::run::{Link, Simulation};
use crate::scenario::receivers::Layout;
use crate::scene::geometry::Bounds;

pub(super) const MOST_MAPS: usize = 6;
const MOST_CELLS_A_SIDE: usize = 800;

/// Of the first few links.
#[derive(Default)]
pub(crate) struct Maps(Vec<(Link, Map)>);

/// One layer of a grid: the middle one, if it has several.
pub(super) struct Map {
    axes: [usize; 2],
    from: DVec3,
    step: DVec3,
    /// Where the scene is cut.
    middle: DVec3,
    counts: [usize; 3],
    /// Receivers to a cell, along each axis of the map.
    merged: [usize; 2],
    columns: usize,
    /// The sum of the values, and how many.
    cells: Vec<(f32, u32)>,
}

/// The name of the power that maps show, and its value in a row.
pub(super) fn mapped(simulation: &Simulation<'_>) -> (&'static str, fn(&Row) -> Option<f64>) {
    match simulation.accuracy_db() {
        Some(_) => ("Local mean", |row| row.power_mean_dbm),
        None => ("Received power", |row| row.power_dbm),
    }
}

impl Maps {
    pub(crate) fn add(&mut self, simulation: &Simulation<'_>, Block { link, rows }: &Block) {
        if rows[0].receiver == 0 && self.0.len() < MOST_MAPS {
            self.0
                .extend(Map::new(&simulation.groups[link.group].0).map(|map| (link.clone(), map)));
        }
        let Some((_, map)) = self.0.last_mut().filter(|last| last.0 == *link) else { return };
        let dbm = mapped(simulation).1;
        rows.iter().for_each(|row| map.add(row.receiver, dbm(row)));
    }

    pub(super) fn figures(&self, simulation: &Simulation<'_>) -> impl Iterator<Item = Figure> {
        let shown = mapped(simulation).0;
        self.0.iter().filter_map(move |(link, map)| {
            let (title, label) =
                (format!("{shown}: {}", link_name(link)), format!("{shown} (dBm)"));
            map.figure(simulation, "map", &title, &label, link.transmitter..link.transmitter + 1)
        })
    }
}

impl Map {
    pub(super) fn new(layout: &Layout) -> Option<Self> {
        let &Layout::Grid { from, step, counts, .. } = layout else { return None };
        let mut spanned = (0..3).filter(|&axis| counts[axis] > 1);
        let axes = [spanned.next()?, spanned.next()?];
        let merged = axes.map(|axis| counts[axis].div_ceil(MOST_CELLS_A_SIDE));
        let [columns, lines] = [0, 1].map(|i| counts[axes[i]].div_ceil(merged[i]));
        let middle =
            layout.at(counts[0] / 2 + counts[0] * (counts[1] / 2 + counts[1] * (counts[2] / 2)));
        let cells = vec![(0.0, 0); columns * lines];
        Some(Self { axes, from, step, middle, counts, merged, columns, cells })
    }

    #[inline]
    pub(super) fn add(&mut self, receiver: usize, value: Option<f64>) {
        let ([nx, ny, _], across) = (self.counts, 3 - self.axes[0] - self.axes[1]);
        let place = [receiver % nx, receiver / nx % ny, receiver / nx / ny];
        if let Some(value) = value.filter(|_| place[across] == self.counts[across] / 2) {
            let [column, line] = [0, 1].map(|i| place[self.axes[i]] / self.merged[i]);
            let cell = &mut self.cells[line * self.columns + column];
            *cell = (cell.0 + value as f32, cell.1 + 1);
        }
    }

    /// None if no cell has a value.
    pub(super) fn figure(
        &self,
        simulation: &Simulation<'_>,
        stem: &str,
        title: &str,
        label: &str,
        transmitters: Range<usize>,
    ) -> Option<Figure> {
        self.cells.iter().find(|cell| cell.1 > 0)?;
        let Self { axes, from, step, merged, .. } = self;
        let place = |nth: usize| DVec3::from(simulation.spec().transmitters[nth].position_m);
        let last = from + step * DVec3::from(self.counts.map(|count| (count - 1) as f64));
        let interest = Bounds::around(transmitters.clone().map(place).chain([*from, last]));
        let mut figure = section(simulation.scene(), stem, title, *axes, self.middle, interest);
        figure.caption += " Within the grid, white means that no power arrives.";
        if *merged != [1, 1] {
            let [wide, high] = merged;
            figure.caption += &format!(" A cell is the mean in dB of {wide} × {high} receivers.");
        }
        let mean = |&(sum, count): &(f32, u32)| (count > 0).then(|| sum / count as f32);
        let raster = Raster {
            label: label.to_owned(),
            origin: [0, 1].map(|i| from[axes[i]] + step[axes[i]] * (merged[i] - 1) as f64 / 2.0),
            step: [0, 1].map(|i| step[axes[i]] * merged[i] as f64),
            columns: self.columns,
            values: self.cells.iter().map(mean).collect(),
        };
        let name = |nth| if transmitters.len() > 1 { format!("Tx {nth}") } else { "Tx".to_owned() };
        let mark =
            |figure: Figure, nth| figure.marker(&name(nth), axes.map(|axis| place(nth)[axis]));
        Some(transmitters.clone().fold(figure.map(raster), mark))
    }
}
