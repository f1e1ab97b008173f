//! `coverage.csv`.

use super::Column;
use super::csv::CsvFile;
use super::folder::OutputFolder;
use crate::channel::Row;
use crate::channel::coverage::{Area, Reception};
use crate::error::Result;
use crate::results::Results;
use crate::run::{Link, Simulation};

pub(crate) const NAME: &str = "coverage.csv";
const COLUMNS: [&str; 9] = [
    "group",
    "frequency_ghz",
    "receiver",
    "x_m",
    "y_m",
    "z_m",
    "best_transmitter",
    "power_dbm",
    "sinr_db",
];
const ROWS_A_PIECE: usize = 256;

impl Results {
    /// Every column of `coverage.csv` with its name; none without `analysis.noise_dbm`.
    pub fn coverage_columns(&self) -> impl Iterator<Item = (&'static str, Column)> {
        // The first transmitter's blocks are in the order of the areas.
        let places = || {
            let blocks = self.blocks.iter().take(self.areas.len());
            blocks.flat_map(|block| block.rows.iter().map(|row| (&block.link, row)))
        };
        let count = |of: fn(&Link, &Row) -> usize| {
            Column::Integers(places().map(|(link, row)| of(link, row) as i64).collect())
        };
        let metres =
            |axis: usize| Column::Numbers(places().map(|(_, row)| row.position_m[axis]).collect());
        let measure = |of: fn(&Reception) -> Option<f64>| {
            Column::Optional(self.areas.iter().flat_map(|area| &area.receivers).map(of).collect())
        };
        let columns = [
            count(|link, _| link.group),
            Column::Numbers(places().map(|(link, _)| link.frequency_ghz).collect()),
            count(|_, row| row.receiver),
            metres(0),
            metres(1),
            metres(2),
            measure(|at| Some(at.best_transmitter()? as f64)),
            measure(Reception::power_dbm),
            measure(Reception::sinr_db),
        ];
        COLUMNS.into_iter().zip(columns).filter(|_| !self.areas.is_empty())
    }
}

pub(crate) fn write(
    simulation: &Simulation<'_>,
    areas: &[Area],
    folder: &mut OutputFolder,
) -> Result<()> {
    let mut table = CsvFile::create(folder, NAME, COLUMNS)?;
    for Area { group, frequency_ghz, receivers } in areas {
        let (key, layout) = (format!("{group},{frequency_ghz}"), &simulation.groups[*group].0);
        let pieces: Vec<_> =
            receivers.chunks(ROWS_A_PIECE).zip((0..).step_by(ROWS_A_PIECE)).collect();
        table.add(&pieces, |&(piece, first), lines| {
            for (at, receiver) in piece.iter().zip(first..) {
                let place = layout.at(receiver);
                lines
                    .plain(&key)
                    .count(receiver)
                    .fixed::<6>(place.x)
                    .fixed::<6>(place.y)
                    .fixed::<6>(place.z);
                match at.best_transmitter() {
                    Some(transmitter) => lines.count(transmitter),
                    None => lines.plain(""),
                };
                lines.fixed::<4>(at.power_dbm()).fixed::<4>(at.sinr_db()).end();
            }
        })?;
    }
    table.finish()
}
