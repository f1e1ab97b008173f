//! `receivers.csv`, and the key that the other tables share with it.

use super::columns::{COLUMNS, KEY, Source};
use super::csv::{CsvFile, Lines};
use super::folder::OutputFolder;
use crate::channel::Block;
use crate::error::Result;
use crate::run::Link;

pub(crate) const NAME: &str = "receivers.csv";

pub(crate) fn create(folder: &mut OutputFolder) -> Result<CsvFile> {
    CsvFile::create(folder, NAME, COLUMNS.map(|column| column.0))
}

pub(crate) fn add(file: &mut CsvFile, Block { link, rows }: &Block) -> Result<()> {
    add_link(file, &COLUMNS, link, rows)
}

/// Adds a link's rows to a table whose `columns` begin with the key.
pub(super) fn add_link<R: Sync>(
    file: &mut CsvFile,
    columns: &[(&str, Source<R>)],
    link: &Link,
    rows: &[R],
) -> Result<()> {
    let key = Key::new(link);
    file.add_rows(rows, |_, row, lines| {
        // All of the key but the receiver is the same in every row.
        lines.plain(&key.0);
        for (_, source) in &columns[KEY - 1..] {
            match source {
                Source::Count(of) => lines.count(of(link, row)),
                Source::Flag(of) => lines.count(of(row).into()),
                Source::Frequency => lines.fixed::<6>(link.frequency_ghz),
                Source::Metres(of) => lines.fixed::<6>(of(row)),
                Source::Measure(of) => lines.fixed::<4>(of(row)),
                Source::Polarization => lines.plain(&link.polarization),
            };
        }
        lines.end();
    })
}

/// The cells that say which row of `receivers.csv` a line belongs to.
pub(crate) struct Key(String);

impl Key {
    pub(crate) fn new(link: &Link) -> Self {
        Self(format!("{},{},{}", link.transmitter, link.group, link.frequency_ghz))
    }

    pub(crate) fn begin<'a>(&self, lines: &'a mut Lines, receiver: usize) -> &'a mut Lines {
        lines.plain(&self.0).count(receiver)
    }

    /// Starts a table that has the key and then `columns`.
    pub(crate) fn table(
        folder: &mut OutputFolder,
        name: &str,
        columns: &[&str],
    ) -> Result<CsvFile> {
        let key = COLUMNS[..KEY].iter().map(|column| column.0);
        CsvFile::create(folder, name, key.chain(columns.iter().copied()))
    }
}
