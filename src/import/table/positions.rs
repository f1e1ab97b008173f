//! Receiver lists.

use std::path::Path;

use super::cells::{Cell, Numbers};
use super::columns::{Column, inventory};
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

/// Reads columns titled x, y and z, or three columns with no header. With `height_m` there is no z.
///
/// A row with only part of a position is an error: skipping it would renumber the receivers.
pub(crate) fn read_positions(path: &Path, height_m: Option<f64>) -> Result<Positions> {
    read(path, height_m).map_err(|error| error.in_file(path))
}

fn read(path: &Path, height_m: Option<f64>) -> Result<Positions> {
    let mut remarks = Remarks::default();
    let table = Table::open(path, None, &mut remarks)?;
    let columns = choose_columns(&table, height_m.is_some())?;
    let numbers = Numbers::new(&table, &columns, &mut remarks);
    let taken: Vec<_> = columns.iter().map(|column| &*column.name).collect();
    let bare = columns.iter().zip(&numbers.has_bare_cells).filter(|one| *one.1);
    let unit = match &bare.map(|one| one.0.role.name()).collect::<Vec<_>>()[..] {
        [] => String::new(),
        all if all.len() == columns.len() => "; with no unit, taken as metres".to_owned(),
        some => format!(
            "; unlike the others, {} has no unit, and is taken as metres",
            some.join(" and ")
        ),
    };
    remarks.note(format!("positions: {}{unit}", taken.join(", ")));
    let mut points_m = Vec::new();
    table.for_each_row(&mut remarks, |record, remarks| {
        let mut point = [None, None, height_m];
        for (coordinate, column) in point.iter_mut().zip(&columns) {
            if let Cell::Value(metres) = numbers.read(record, column)? {
                *coordinate = Some(metres);
            }
        }
        let has_digits = |column: &Column| record.cell(column.index).contains(char::is_numeric);
        if point[..columns.len()].iter().all(Option::is_none) && !columns.iter().any(has_digits) {
            remarks.doubt(record.line, "skipped, no position", Some(&record.cells.join(" ")));
        } else if table.is_misaligned(record) {
            let (cells, titles) = (record.cells.len(), table.layout.titles.len());
            let error = record.refusal(format!("has {cells} cells for {titles} columns"));
            return Err(
                error.remedy("Give one value for each column, and write decimals with a point.")
            );
        } else if let Some(missing) = point.iter().position(Option::is_none) {
            let name = columns[missing].role.name();
            return Err(record.refusal(match record.cell(columns[missing].index) {
                "" => format!("{name} is empty"),
                text => format!("{name} is {}, which is not a length", excerpt(text)),
            }));
        } else {
            points_m.push(point.map(Option::unwrap_or_default));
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

fn choose_columns(table: &Table, has_height: bool) -> Result<Vec<Column>> {
    let (x, y, z) = (axis(table, Role::X, 0)?, axis(table, Role::Y, 1)?, axis(table, Role::Z, 2)?);
    let lacks = |name: &str, remedy: &str| {
        Err(Error::input(format!("has no {name} column"))
            .remedy(format!("{} {remedy}", inventory(table))))
    };
    let titles =
        if has_height { "Title two of them x and y." } else { "Title three of them x, y and z." };
    match (x, y, z) {
        (None, ..) => lacks("x", titles),
        (_, None, _) => lacks("y", titles),
        (.., None) if !has_height => {
            lacks("z", "Title one z, or give these receivers a \"height_m\".")
        }
        (.., Some(z)) if has_height => {
            Err(Error::input(format!("has heights of its own, in {}", z.name))
                .remedy("Remove that column, or the receivers' \"height_m\"."))
        }
        (Some(x), Some(y), z) => Ok([x, y].into_iter().chain(z).collect()),
    }
}

fn axis(table: &Table, role: Role, place: usize) -> Result<Option<Column>> {
    if let (true, width @ 2..=3) = (table.layout.header_lines.is_empty(), table.layout.titles.len())
    {
        return (place < width).then(|| Column::new(table, role, place)).transpose();
    }
    let heights: &[Role] = if role == Role::Z { &[Role::RxHeight, Role::Height] } else { &[] };
    for &candidate in [role].iter().chain(heights) {
        if let Some(column) = Column::find(table, candidate)? {
            return Ok(Some(Column { role, ..column }));
        }
    }
    Ok(None)
}
