//! Reads the numbers of the chosen columns, once their decimal mark is settled.

use super::columns::Column;
use super::delimited::{Delimiter, Record};
use super::number::{DecimalMark, Notation, parse_number};
use super::remarks::{Remarks, excerpt};
use super::source::Table;
use super::title::Role;
use crate::error::{Error, Result};

/// What people and programs write for no value.
const NO_VALUE: [&str; 12] =
    ["", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none"];

pub(super) fn is_missing(cell: &str) -> bool {
    NO_VALUE.iter().any(|marker| marker.eq_ignore_ascii_case(cell))
}

pub(super) enum Cell {
    Missing,
    Unreadable,
    /// In metres, GHz, dB or dBm.
    Value(f64),
}

pub(super) struct Numbers {
    /// How to read a number such as `1,234`, if the table or the user has settled it.
    mark: Option<DecimalMark>,
    /// Whether the other mark is known to group thousands.
    groups: bool,
    has_flags: bool,
    /// By column: whether a number has no unit, in its cell or its title.
    pub has_bare_cells: Vec<bool>,
}

impl Numbers {
    /// Settles the decimal mark from the numbers themselves.
    pub(super) fn new(table: &Table, columns: &[Column], remarks: &mut Remarks) -> Self {
        let (mut certain, mut doubtful, mut groups) = ([false; 2], [false; 2], false);
        let mut has_bare_cells = vec![false; columns.len()];
        for record in table.body() {
            for (column, is_bare) in columns.iter().zip(&mut has_bare_cells) {
                let number =
                    parse_number(record.cell(column.index)).filter(|_| !column.role.is_label());
                let Some((notation, unit)) = number else { continue };
                *is_bare |= unit.is_empty() && column.unit.is_empty();
                match notation {
                    Notation::Plain(_) => {}
                    Notation::Decimal(_, mark) => certain[mark as usize] = true,
                    Notation::Grouped(_, mark) => (certain[mark as usize], groups) = (true, true),
                    Notation::Doubtful(_, mark) => doubtful[mark as usize] = true,
                }
            }
        }
        let has_flags = table.has_flags;
        if let Some(mark) = table.options.decimal {
            return Self { mark: Some(mark), groups: true, has_flags, has_bare_cells };
        }
        let has_semicolons = table.delimiter() == Some(Delimiter::Mark(b';'));
        let mark = match (certain, doubtful) {
            ([true, true], _) => {
                remarks.warn("some numbers have a decimal point and others a decimal comma");
                None
            }
            ([true, false], _) => Some(DecimalMark::Point),
            ([false, true], _) => Some(DecimalMark::Comma),
            (_, [true, false]) | (_, [false, true]) if has_semicolons => {
                let (mark, example) = match doubtful {
                    [true, _] => (DecimalMark::Point, "1.234"),
                    _ => (DecimalMark::Comma, "1,234"),
                };
                let remedy = if has_flags { "; --decimal settles it" } else { "" };
                remarks.warn(format!(
                    "numbers like {example} were read as decimals, not thousands{remedy}"
                ));
                Some(mark)
            }
            (_, [_, false]) => Some(DecimalMark::Point),
            (_, [_, true]) => None,
        };
        if mark == Some(DecimalMark::Comma) {
            remarks.note("numbers have a decimal comma");
        }
        Self { mark, groups, has_flags, has_bare_cells }
    }

    /// Says which columns were taken, and in what unit.
    pub(super) fn note_columns(&self, columns: &[Column], remarks: &mut Remarks) {
        for (column, is_bare) in columns.iter().zip(&self.has_bare_cells) {
            let assumed = match column.role {
                Role::Power | Role::TxPower if column.unit.eq_ignore_ascii_case("db") => {
                    ", taken as dBm"
                }
                _ if !is_bare => "",
                Role::Frequency => ", with no unit, taken as GHz below 400 and otherwise Hz",
                Role::Power | Role::TxPower => ", with no unit, taken as dBm",
                role if role.is_length() => ", with no unit, taken as metres",
                _ => ", with no unit, taken as dB",
            };
            remarks.note(format!("{}: {}{assumed}", column.role.name(), column.name));
        }
    }

    /// Reads one cell. A doubt that would change the value is an error.
    pub(super) fn read(&self, record: &Record, column: &Column) -> Result<Cell> {
        let text = record.cell(column.index);
        let Some((notation, unit)) = parse_number(text) else {
            return Ok(if is_missing(text) { Cell::Missing } else { Cell::Unreadable });
        };
        let doubt = |cause: &str, remedy: &str| {
            Err(Error::input(format!("{} {cause}", excerpt(text)))
                .at(format!("line {}, {}", record.line, column.name))
                .remedy(remedy))
        };
        let value = match notation {
            Notation::Plain(value) | Notation::Decimal(value, _) | Notation::Grouped(value, _) => {
                value
            }
            Notation::Doubtful(value, mark) if self.mark == Some(mark) => value,
            Notation::Doubtful(value, _) if self.groups && self.mark.is_some() => {
                (value * 1e3).round()
            }
            Notation::Doubtful(..) => {
                let remedy = match self.has_flags {
                    true => "Name the decimal mark with --decimal point or --decimal comma.",
                    false => "Write every number with a decimal point and no thousands separator.",
                };
                return doubt("could have decimals or thousands", remedy);
            }
        };
        match column.convert(value, unit) {
            Some(value) if value.is_finite() => Ok(Cell::Value(value)),
            None if unit.is_empty() => {
                doubt("needs a unit", "Give it with --freq-unit, such as MHz.")
            }
            _ => Ok(Cell::Unreadable),
        }
    }
}
