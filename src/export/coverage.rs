//! `coverage.csv`.

use super::csv::CsvFile;
use super::folder::OutputFolder;
use crate::error::Result;
use crate::run::Simulation;
use crate::run::coverage::Area;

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
