//! Receiver lists.

use std::path::Path;

use super::cells::{Cell, Numbers};
use super::columns::{Column, inventory};
use super::options::Choices;
use super::remarks::{Remarks, excerpt};
use super::source::Table;
use super::title::Role;
use crate::error::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) struct Positions {
    pub(crate) points_m: Vec<[f64; 3]>,
    /// The columns taken and the lines skipped.
    pub(crate) notes: Vec<String>,
}

/// Reads columns titled x, y and z, or three columns with no header.
///
/// A row with only part of a position is an error: skipping it would renumber the receivers.
pub(crate) fn read_positions(path: &Path) -> Result<Positions> {
    read(path).map_err(|error| error.in_file(path))
}

fn read(path: &Path) -> Result<Positions> {
    let mut remarks = Remarks::default();
    let table = Table::open(path, Choices::None, &mut remarks)?;
    let columns = [axis(&table, Role::X, 0)?, axis(&table, Role::Y, 1)?, axis(&table, Role::Z, 2)?];
    let numbers = Numbers::survey(&table, &columns, Choices::None, &mut remarks);
    let mut points_m = Vec::new();
    table.for_each_row(&mut remarks, |record, remarks| {
        let mut point = [None; 3];
        for (coordinate, column) in point.iter_mut().zip(&columns) {
            if let Cell::Value(metres) = numbers.read(record, column)? {
                *coordinate = Some(metres);
            }
        }
        let refuse = |cause: String, remedy| {
            Err(Error::input(cause).at(format!("line {}", record.line)).remedy(remedy))
        };
        match point {
            [None, None, None] => {
                remarks.doubt(record.line, "skipped, no position", Some(&record.cells.join(" ")))
            }
            _ if table.is_misaligned(record) => {
                let cause = format!(
                    "has {} cells for {} columns",
                    record.cells.len(),
                    table.layout.titles.len()
                );
                return refuse(
                    cause,
                    "Give one value for each column, and write decimals with a point.",
                );
            }
            [Some(x), Some(y), Some(z)] => points_m.push([x, y, z]),
            _ => {
                let column = &columns[point.iter().take_while(|value| value.is_some()).count()];
                let cause = match record.cell(column.index) {
                    "" => format!("{} is empty", column.role.name()),
                    text => format!(
                        "{} is {}, which is not a length",
                        column.role.name(),
                        excerpt(text)
                    ),
                };
                return refuse(cause, "Correct the row or delete it.");
            }
        }
        Ok(())
    })?;
    if points_m.is_empty() {
        return Err(Error::input(format!("holds no positions ({})", remarks.reasons())));
    }
    let (mut notes, warnings) = remarks.finish();
    notes.extend(warnings);
    Ok(Positions { points_m, notes })
}

fn axis(table: &Table, role: Role, place: usize) -> Result<Column> {
    if table.layout.header_lines.is_empty() && table.layout.titles.len() == 3 {
        return Column::new(table, role, place, Choices::None);
    }
    let heights: &[Role] = if role == Role::Z { &[Role::RxHeight, Role::Height] } else { &[] };
    for &candidate in [role].iter().chain(heights) {
        if let Some(column) = Column::find(table, candidate, Choices::None)? {
            return Ok(Column { role, ..column });
        }
    }
    Err(Error::input(format!("has no {} column", role.name()))
        .remedy(format!("{} Title three of them x, y and z.", inventory(table))))
}
