//! `compare.csv`.

use super::Column;
use super::columns::Source::{self, Count, Flag, Frequency, Measure, Metres, Polarization};
use super::csv::CsvFile;
use super::folder::OutputFolder;
use super::receivers_csv::add_link;
use crate::analysis::compare::{Comparison, MEASURED, MODELS, Receiver};
use crate::error::Result;

pub(crate) const TABLE: &str = "compare.csv";

const COLUMNS: [(&str, Source<Receiver>); 18] = [
    ("transmitter", Count(|link, _| link.transmitter)),
    ("group", Count(|link, _| link.group)),
    ("frequency_ghz", Frequency),
    ("receiver", Count(|_, at| at.index)),
    ("polarization", Polarization),
    ("x_m", Metres(|at| at.position_m[0])),
    ("y_m", Metres(|at| at.position_m[1])),
    ("z_m", Metres(|at| at.position_m[2])),
    ("distance_m", Metres(|at| at.distance_m)),
    ("los", Flag(|at| at.los)),
    ("five_ray_share", Measure(|at| at.five_ray_share)),
    ("path_loss_free_space_db", Measure(|at| at.losses_db[0])),
    ("path_loss_two_ray_db", Measure(|at| at.losses_db[1])),
    ("path_loss_five_ray_db", Measure(|at| at.losses_db[2])),
    ("path_loss_full_db", Measure(|at| at.losses_db[3])),
    ("path_loss_measured_db", Measure(|at| at.losses_db[MEASURED])),
    ("line", Count(|_, at| at.line.unwrap_or(0))),
    ("five_ray_share_of_all", Measure(|at| at.five_ray_share_of_all)),
];
const ONLY_IF_MEASURED: [&str; 2] = ["path_loss_measured_db", "line"];

impl Comparison {
    /// Every column of `compare.csv` with its name. There is a row for each receiver of each link.
    pub fn columns(&self) -> impl Iterator<Item = (&'static str, Column)> + use<> {
        let links = self.links.iter();
        let rows = links.flat_map(|link| link.receivers.iter().map(|at| (&link.link, at)));
        let gathered = self.sources().map(|(name, source)| (name, source.gather(rows.clone())));
        Vec::from_iter(gathered).into_iter()
    }

    pub(crate) fn write_table(&self, out: &mut OutputFolder) -> Result<()> {
        let columns: Vec<_> = self.sources().collect();
        let mut file = CsvFile::create(out, TABLE, columns.iter().map(|column| column.0))?;
        for link in &self.links {
            add_link(&mut file, &columns, &link.link, &link.receivers)?;
        }
        file.finish()
    }

    fn sources(&self) -> impl Iterator<Item = (&'static str, Source<Receiver>)> {
        let is_measured = self.reference == MODELS[MEASURED];
        COLUMNS.into_iter().filter(move |(name, _)| is_measured || !ONLY_IF_MEASURED.contains(name))
    }
}
