//! `coverage.csv`.

use super::Column;
use super::columns::Source;
use super::csv::{CsvFile, Lines};
use super::folder::OutputFolder;
use crate::channel::Row;
use crate::channel::coverage::{Area, Reception};
use crate::error::Result;
use crate::results::Results;
use crate::run::Simulation;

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

impl Results {
    /// Every column of `coverage.csv` with its name; none without `analysis.noise_dbm`.
    pub fn coverage_columns(&self) -> impl Iterator<Item = (&'static str, Column)> {
        // The first transmitter's rows are in the order of the areas.
        let receptions = || self.areas.iter().flat_map(|area| &area.receivers);
        let count = receptions().count();
        let of_rows = |source: Source<Row>| source.gather(self.linked_rows().take(count));
        let measure =
            |of: fn(&Reception) -> Option<f64>| Column::Optional(receptions().map(of).collect());
        let columns = [
            of_rows(Source::Count(|link, _| link.group)),
            of_rows(Source::Frequency),
            of_rows(Source::Count(|_, row| row.receiver)),
            of_rows(Source::Metres(|row| row.position_m[0])),
            of_rows(Source::Metres(|row| row.position_m[1])),
            of_rows(Source::Metres(|row| row.position_m[2])),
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
        table.add_rows(receivers, |receiver, at, lines| {
            lines.plain(&key).count(receiver);
            layout.at(receiver).to_array().into_iter().fold(&mut *lines, Lines::fixed::<6>);
            match at.best_transmitter() {
                Some(transmitter) => lines.count(transmitter),
                None => lines.plain(""),
            };
            lines.fixed::<4>(at.power_dbm()).fixed::<4>(at.sinr_db()).end();
        })?;
    }
    table.finish()
}
