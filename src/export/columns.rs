//! The columns of the table of receivers, which CSV, npz and bindings all take from here.

use crate::channel::Row;
use crate::results::Results;
use crate::run::Link;

/// Where in a link and its row a column's values come from, which also settles how they are stored.
#[derive(Clone, Copy)]
pub(super) enum Source<R> {
    Count(fn(&Link, &R) -> usize),
    Flag(fn(&R) -> bool),
    Frequency,
    Metres(fn(&R) -> f64),
    Measure(fn(&R) -> Option<f64>),
    Polarization,
}

use Source::{Count, Flag, Frequency, Measure, Metres, Polarization};

/// How many of the first columns are the key, which the other tables of a run share.
pub(super) const KEY: usize = 4;

pub(super) const COLUMNS: [(&str, Source<Row>); 27] = [
    ("transmitter", Count(|link, _| link.transmitter)),
    ("group", Count(|link, _| link.group)),
    ("frequency_ghz", Frequency),
    ("receiver", Count(|_, row| row.receiver)),
    ("x_m", Metres(|row| row.position_m[0])),
    ("y_m", Metres(|row| row.position_m[1])),
    ("z_m", Metres(|row| row.position_m[2])),
    ("distance_m", Metres(|row| row.distance_m)),
    ("los", Flag(|row| row.los)),
    ("paths", Count(|_, row| row.paths as usize)),
    ("power_dbm", Measure(|row| row.power_dbm)),
    ("power_coherent_dbm", Measure(|row| row.power_coherent_dbm)),
    ("phase_deg", Measure(|row| row.phase_deg)),
    ("power_incoherent_dbm", Measure(|row| row.power_incoherent_dbm)),
    ("path_loss_db", Measure(|row| row.path_loss_db)),
    ("k_factor_db", Measure(|row| row.k_factor_db)),
    ("mean_excess_delay_ns", Measure(|row| row.mean_excess_delay_ns)),
    ("rms_delay_spread_ns", Measure(|row| row.rms_delay_spread_ns)),
    ("max_excess_delay_ns", Measure(|row| row.max_excess_delay_ns)),
    ("dispersion_factor", Measure(|row| row.dispersion_factor)),
    ("strongest_five_share", Measure(|row| row.strongest_five_share)),
    ("polarization", Polarization),
    ("power_mean_dbm", Measure(|row| row.power_mean_dbm)),
    ("power_scattered_dbm", Measure(|row| row.power_scattered_dbm)),
    ("power_mean_error_db", Measure(|row| row.power_mean_error_db)),
    ("sampled_share", Measure(|row| row.sampled_share)),
    ("doppler_spread_hz", Measure(|row| row.doppler_spread_hz)),
];

/// The values of one column of `receivers.csv`, one for each row.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// Indices and counts.
    Integers(Vec<i64>),
    /// Yes or no.
    Flags(Vec<bool>),
    /// Numbers that every row has.
    Numbers(Vec<f64>),
    /// Numbers that a row may lack, such as power where no path arrives.
    Optional(Vec<Option<f64>>),
    /// Labels.
    Text(Vec<String>),
}

impl Results {
    /// Every column of `receivers.csv` with its name, in the file's order.
    pub fn columns(&self) -> impl Iterator<Item = (&'static str, Column)> {
        COLUMNS.iter().map(|(name, source)| (*name, source.gather(self.linked_rows())))
    }

    /// The column of `receivers.csv` that has this name.
    pub fn column(&self, name: &str) -> Option<Column> {
        let (_, source) = COLUMNS.iter().find(|column| column.0 == name)?;
        Some(source.gather(self.linked_rows()))
    }

    pub(super) fn linked_rows(&self) -> impl Iterator<Item = (&Link, &Row)> {
        self.blocks.iter().flat_map(|block| block.rows.iter().map(|row| (&block.link, row)))
    }
}

impl<'a, R: 'a> Source<R> {
    pub(super) fn gather(&self, rows: impl Iterator<Item = (&'a Link, &'a R)>) -> Column {
        match self {
            Count(of) => Column::Integers(rows.map(|(link, row)| of(link, row) as i64).collect()),
            Flag(of) => Column::Flags(rows.map(|(_, row)| of(row)).collect()),
            Frequency => Column::Numbers(rows.map(|(link, _)| link.frequency_ghz).collect()),
            Metres(of) => Column::Numbers(rows.map(|(_, row)| of(row)).collect()),
            Measure(of) => Column::Optional(rows.map(|(_, row)| of(row)).collect()),
            Polarization => Column::Text(rows.map(|(link, _)| link.polarization.clone()).collect()),
        }
    }
}
