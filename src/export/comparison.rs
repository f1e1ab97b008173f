//! `compare.csv`.

use super::Column;
use super::csv::CsvFile;
use super::folder::OutputFolder;
use crate::analysis::compare::{Comparison, MEASURED, MODELS, Receiver};
use crate::error::Result;
use crate::run::Link;

pub(crate) const TABLE: &str = "compare.csv";
const LOSS_COLUMNS: [&str; MODELS.len()] = [
    "path_loss_free_space_db",
    "path_loss_two_ray_db",
    "path_loss_five_ray_db",
    "path_loss_full_db",
    "path_loss_measured_db",
];
const ROWS_A_PIECE: usize = 256;

impl Comparison {
    /// Every column of `compare.csv` with its name. There is a row for each receiver of each link.
    pub fn columns(&self) -> impl Iterator<Item = (&'static str, Column)> + use<> {
        let rows = || {
            self.links.iter().flat_map(|link| link.receivers.iter().map(move |at| (&link.link, at)))
        };
        let integers = |of: fn(&Link, &Receiver) -> usize| {
            Column::Integers(rows().map(|(link, at)| of(link, at) as i64).collect())
        };
        let numbers = |of: fn(&Link, &Receiver) -> f64| {
            Column::Numbers(rows().map(|(link, at)| of(link, at)).collect())
        };
        let mut columns = vec![
            ("transmitter", integers(|link, _| link.transmitter)),
            ("group", integers(|link, _| link.group)),
            ("frequency_ghz", numbers(|link, _| link.frequency_ghz)),
            ("receiver", integers(|_, at| at.index)),
            ("polarization", Column::Text(rows().map(|row| row.0.polarization.clone()).collect())),
            ("x_m", numbers(|_, at| at.position_m[0])),
            ("y_m", numbers(|_, at| at.position_m[1])),
            ("z_m", numbers(|_, at| at.position_m[2])),
            ("distance_m", numbers(|_, at| at.distance_m)),
            ("los", Column::Flags(rows().map(|(_, at)| at.los).collect())),
            ("five_ray_share", Column::Optional(rows().map(|(_, at)| at.five_ray_share).collect())),
        ];
        let is_measured = self.reference == MODELS[MEASURED];
        for (slot, name) in LOSS_COLUMNS.into_iter().enumerate() {
            if slot != MEASURED || is_measured {
                let losses = rows().map(|(_, at)| at.losses_db[slot]);
                columns.push((name, Column::Optional(losses.collect())));
            }
        }
        columns.extend(is_measured.then(|| ("line", integers(|_, at| at.line.unwrap_or(0)))));
        let of_all = rows().map(|(_, at)| at.five_ray_share_of_all);
        columns.push(("five_ray_share_of_all", Column::Optional(of_all.collect())));
        columns.into_iter()
    }

    pub(crate) fn write_table(&self, out: &mut OutputFolder) -> Result<()> {
        let columns: Vec<_> = self.columns().collect();
        let count: usize = self.links.iter().map(|link| link.receivers.len()).sum();
        let mut file = CsvFile::create(out, TABLE, columns.iter().map(|column| column.0))?;
        file.add(&Vec::from_iter((0..count).step_by(ROWS_A_PIECE)), |&first, lines| {
            for row in first..count.min(first + ROWS_A_PIECE) {
                for (name, column) in &columns {
                    match column {
                        Column::Integers(values) => lines.count(values[row] as usize),
                        Column::Flags(values) => lines.count(values[row].into()),
                        Column::Numbers(values) if name.ends_with("_m") => {
                            lines.fixed::<6>(values[row])
                        }
                        Column::Numbers(values) => lines.plain(&values[row].to_string()),
                        Column::Optional(values) => lines.fixed::<4>(values[row]),
                        Column::Text(values) => lines.text(&values[row]),
                    };
                }
                lines.end();
            }
        })?;
        file.finish()
    }
}
