//! Received power over a grid, averaged into a bounded number of cells as the rows stream past.
//! A sampled run maps the local mean.

use glam::DVec3;

use super::scene_view::section;
use super::text::link_name;
use crate::plot::{Figure, Raster};
use crate::run::{Block, Link, Simulation};
use crate::scenario::receivers::Layout;
use crate::scene::geometry::Bounds;

const MOST_MAPS: usize = 6;
const MOST_CELLS_A_SIDE: usize = 800;

#[derive(Default)]
pub(crate) struct Maps(Vec<Map>);

/// One layer of a grid: the middle one, if it has several.
struct Map {
    link: Link,
    axes: [usize; 2],
    from: DVec3,
    step: DVec3,
    counts: [usize; 3],
    /// Receivers to a cell, along each axis of the map.
    merged: [usize; 2],
    columns: usize,
    /// The sum of dBm, and how many.
    cells: Vec<(f32, u32)>,
}

impl Maps {
    pub(crate) fn add(&mut self, simulation: &Simulation<'_>, Block { link, rows }: &Block) {
        if rows[0].receiver == 0 && self.0.len() < MOST_MAPS {
            self.0.extend(Map::new(link, &simulation.groups[link.group].0));
        }
        let Some(map) = self.0.last_mut().filter(|map| map.link == *link) else { return };
        let ([nx, ny, _], across) = (map.counts, map.across());
        let sampled = simulation.accuracy_db().is_some();
        for row in rows {
            let dbm = if sampled { row.power_mean_dbm } else { row.power_dbm };
            let place = [row.receiver % nx, row.receiver / nx % ny, row.receiver / nx / ny];
            if let Some(dbm) = dbm.filter(|_| place[across] == map.counts[across] / 2) {
                let [column, line] = [0, 1].map(|i| place[map.axes[i]] / map.merged[i]);
                let cell = &mut map.cells[line * map.columns + column];
                *cell = (cell.0 + dbm as f32, cell.1 + 1);
            }
        }
    }

    pub(super) fn figures(&self, simulation: &Simulation<'_>) -> impl Iterator<Item = Figure> {
        let heard = self.0.iter().filter(|map| map.cells.iter().any(|cell| cell.1 > 0));
        heard.map(move |map| map.figure(simulation))
    }
}

impl Map {
    fn new(link: &Link, layout: &Layout) -> Option<Self> {
        let &Layout::Grid { from, step, counts } = layout else { return None };
        let mut spanned = (0..3).filter(|&axis| counts[axis] > 1);
        let axes = [spanned.next()?, spanned.next()?];
        let merged = axes.map(|axis| counts[axis].div_ceil(MOST_CELLS_A_SIDE));
        let [columns, lines] = [0, 1].map(|i| counts[axes[i]].div_ceil(merged[i]));
        let cells = vec![(0.0, 0); columns * lines];
        Some(Self { link: link.clone(), axes, from, step, counts, merged, columns, cells })
    }

    fn across(&self) -> usize {
        3 - self.axes[0] - self.axes[1]
    }

    fn figure(&self, simulation: &Simulation<'_>) -> Figure {
        let (Self { axes, from, step, merged, .. }, across) = (self, self.across());
        let transmitter = simulation.spec().transmitters[self.link.transmitter].position_m;
        let last = from + step * DVec3::from(self.counts.map(|count| (count - 1) as f64));
        let layer = from + step * (self.counts[across] / 2) as f64;
        let interest = Bounds::around([*from, last, transmitter.into()]);
        let shown =
            if simulation.accuracy_db().is_some() { "Local mean" } else { "Received power" };
        let title = format!("{shown}: {}", link_name(&self.link));
        let mut figure = section(simulation.scene(), "map", &title, *axes, layer, interest);
        figure.caption += " Within the grid, white means that no power arrives.";
        if *merged != [1, 1] {
            let [wide, high] = merged;
            figure.caption += &format!(" A cell is the mean in dB of {wide} × {high} receivers.");
        }
        let mean = |&(sum, count): &(f32, u32)| (count > 0).then(|| sum / count as f32);
        let raster = Raster {
            label: format!("{shown} (dBm)"),
            origin: [0, 1].map(|i| from[axes[i]] + step[axes[i]] * (merged[i] - 1) as f64 / 2.0),
            step: [0, 1].map(|i| step[axes[i]] * merged[i] as f64),
            columns: self.columns,
            values: self.cells.iter().map(mean).collect(),
        };
        figure.map(raster).marker("Tx", axes.map(|axis| transmitter[axis]))
    }
}
