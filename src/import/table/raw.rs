//! A table's titles and numbers, for readers that give the columns their own meanings.

use std::path::Path;

use super::cells::is_missing;
use super::delimited::Record;
use super::number::Notation::{Decimal, Doubtful, Plain};
use super::number::parse_number;
use super::remarks::{Remarks, excerpt};
use super::source::Table;
use crate::error::Result;

pub(crate) struct RawTable(Table);

impl RawTable {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        Table::open(path, None, &mut Remarks::default()).map(Self)
    }

    pub(crate) fn header_line(&self) -> usize {
        self.0.layout.header_lines.start
    }

    /// Blank if there is no header.
    pub(crate) fn titles(&self) -> impl Iterator<Item = &str> {
        self.0.layout.titles.iter().map(|title| title.text.as_str())
    }

    /// The lines between the first and the last y that have an x alone.
    pub(crate) fn gaps(&self, x: usize, y: usize) -> Vec<usize> {
        let rows = self.0.body().filter(|record| !is_missing(record.cell(x)));
        let rows: Vec<_> = rows.map(|record| (record.line, is_missing(record.cell(y)))).collect();
        let end = rows.iter().rposition(|row| !row.1).unwrap_or(0);
        rows[..end].iter().skip_while(|row| row.1).filter(|row| row.1).map(|row| row.0).collect()
    }

    /// Line, x and y of each row that has a y.
    pub(crate) fn pairs(&self, x: usize, y: usize) -> Result<Vec<(usize, f64, f64)>> {
        let mut pairs = Vec::new();
        for record in self.0.body() {
            self.check(&record)?;
            if !is_missing(record.cell(y)) {
                pairs.push((record.line, self.number(&record, x)?, self.number(&record, y)?));
            }
        }
        Ok(pairs)
    }

    /// Each line with a number for every column; NaN in those that hold none.
    pub(crate) fn rows(&self) -> Result<Vec<(usize, Vec<f64>)>> {
        let row = |record: Record| {
            self.check(&record)?;
            let cell = |(column, &is_numeric): (usize, &bool)| {
                if is_numeric { self.number(&record, column) } else { Ok(f64::NAN) }
            };
            let cells = self.0.layout.has_numbers.iter().enumerate().map(cell);
            Ok((record.line, cells.collect::<Result<_>>()?))
        };
        self.0.body().filter(|record| !record.is_empty()).map(row).collect()
    }

    fn check(&self, record: &Record) -> Result<()> {
        match self.0.is_misaligned(record) {
            true => Err(record.refusal("the cells do not match the columns")),
            false => Ok(()),
        }
    }

    /// For small quantities: `1,234` has a decimal comma.
    fn number(&self, record: &Record, column: usize) -> Result<f64> {
        let (text, title) = (record.cell(column), &self.0.layout.titles[column].text);
        match parse_number(text).filter(|(_, unit)| title.contains(unit)) {
            Some((Plain(value) | Decimal(value, _) | Doubtful(value, _), _)) => Ok(value),
            _ => {
                Err(record
                    .refusal(format!("{} is not a number in its column's unit", excerpt(text))))
            }
        }
    }
}
