//! Tables of path loss or received power, by distance or by position.

use std::path::{Path, PathBuf};

use super::budget::link_budget_db;
use super::cells::Numbers;
use super::columns::{Column, has, has_loss, inventory};
use super::delimited::Record;
use super::options::TableOptions;
use super::remarks::Remarks;
use super::row::{Row, RowReader, is_possible, los_word};
use super::source::Table;
use super::title::{BUDGET_ROLES, ROLES, Role};
use crate::error::{Error, Result};
use crate::fit::{Sample, free_space_loss_db};

/// No corridor guides a wave well enough to beat free space by this much.
const GREATEST_GUIDING_DB: f64 = 25.0;
/// No instrument measures more.
const GREATEST_MEASURED_LOSS_DB: f64 = 250.0;

/// The usable rows of a table, and an account of how they were read.
#[derive(Clone, Debug)]
pub struct Measurements {
    path: PathBuf,
    rows: Vec<Row>,
    pub(crate) distance_along: Option<super::DistanceAlong>,
    notes: Vec<String>,
    warnings: Vec<String>,
}

impl Measurements {
    /// Reads a text or xlsx table.
    ///
    /// Every row has a distance or an x and y, and a path loss or a received power.
    ///
    /// # Errors
    /// The file is unreadable, has no such rows, or leaves a doubt that an option must settle.
    pub fn read(path: &Path, options: &TableOptions) -> Result<Self> {
        options.check()?;
        let mut remarks = Remarks::default();
        let mut rows =
            read_rows(path, options, &mut remarks).map_err(|error| error.in_file(path))?;
        if let Some(radius_m) = options.average_m {
            let count = super::average::within(&mut rows, radius_m);
            remarks.note(match rows.iter().all(|row| row.x_m.is_some()) {
                true => format!("each level is the mean power of the rows within {radius_m} m, which are {count:.1} on average"),
                false => format!("each level is the mean power of the rows within {radius_m} m in distance, which are {count:.1} on average; round a bend, rows far apart have the same straight distance, so give x and y there"),
            });
        }
        let (notes, warnings) = remarks.finish();
        let (path, distance_along) = (path.to_owned(), options.distance_along);
        Ok(Self { path, rows, distance_along, notes, warnings })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// The rows in the file's order. There is at least one.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The columns taken, the units assumed, and the lines that held nothing to read.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Impossible, unreadable and unlikely values, by line.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// One sample for each row, ready to fit.
    ///
    /// # Errors
    /// The table has no distances, or has received power with no link budget.
    pub fn samples(&self) -> Result<Vec<Sample>> {
        let lacks = |cause, remedy| Error::input(cause).in_file(&self.path).remedy(remedy);
        let sample = |row: &Row| {
            Ok(Sample {
                distance_m: row.distance_m.ok_or_else(|| {
                    lacks("has positions but no distances", "Add a distance column, or name it with --distance-column.")
                })?,
                path_loss_db: row.path_loss_db.ok_or_else(|| {
                    lacks(
                        "has received power but no path loss",
                        "Give the link budget: --tx-power, and any of --tx-gain, --rx-gain and --cable-loss.",
                    )
                })?,
                frequency_ghz: row.frequency_ghz,
                polarization: row.polarization.clone(),
                los: row.los,
                transmitter: row.transmitter,
                group: row.group,
            })
        };
        self.rows.iter().map(sample).collect()
    }
}

fn read_rows(path: &Path, options: &TableOptions, remarks: &mut Remarks) -> Result<Vec<Row>> {
    let table = Table::open(path, Some(options), remarks)?;
    let columns = choose_columns(&table, remarks)?;
    let numbers = Numbers::new(&table, &columns, remarks);
    numbers.note_columns(&columns, remarks);
    let mut reader = RowReader::new(numbers, &columns);
    let budget_db = link_budget_db(&table, &columns, remarks);
    let titled_ghz = titled_frequency_ghz(&table, &columns, remarks);
    let mut rows = Vec::new();
    table.for_each_row(remarks, |record, remarks| {
        if table.is_misaligned(record) {
            remarks.doubt(record.line, "skipped, its cells do not line up with the columns", None);
        } else if let Some((mut row, own_budget_db)) = reader.read(record, remarks)? {
            if let Some((budget_db, power_dbm)) = budget_db.zip(row.power_dbm) {
                row.path_loss_db = Some(budget_db + own_budget_db - power_dbm);
            }
            row.frequency_ghz = row.frequency_ghz.or(options.frequency_ghz).or(titled_ghz);
            if is_wanted(&row, options, remarks) && is_credible(&row, remarks) {
                rows.push(row);
            }
        }
        Ok(())
    })?;
    if rows.is_empty() {
        let reasons = remarks.reasons();
        let remedy = if reasons.contains("impossible path loss") {
            "Path loss is positive. Name a column of negative values with --gain-column or --power-column."
        } else if reasons.contains("line up") {
            "Give every column a title, and separate cells by semicolons if decimals have commas."
        } else {
            "Check those lines and the flags that select rows."
        };
        return Err(Error::input(format!("has no usable rows ({reasons})")).remedy(remedy));
    }
    reader.finish(&mut rows, remarks);
    Ok(rows)
}

/// The frequency in the title of the loss or the power, if no column gives one.
fn titled_frequency_ghz(table: &Table, columns: &[Column], remarks: &mut Remarks) -> Option<f64> {
    let is_level =
        |column: &&Column| matches!(column.role, Role::PathLoss | Role::PathGain | Role::Power);
    let column = columns.iter().find(is_level).filter(|_| !has(columns, Role::Frequency))?;
    let (titled, name) = (table.layout.titles[column.index].carrier_ghz()?, &column.name);
    match table.options.frequency_ghz {
        None => remarks.note(format!("frequency: {titled} GHz, from the title of {name}")),
        Some(given) if (given / titled - 1.0).abs() > 0.05 => {
            remarks
                .warn(format!("--freq {given} GHz is used, though {name} names another frequency"));
        }
        Some(_) => {}
    }
    Some(titled)
}

fn choose_columns(table: &Table, remarks: &mut Remarks) -> Result<Vec<Column>> {
    let options = &table.options;
    let is_named = |role| options.named_columns().any(|(other, _)| other == role);
    let names_a_level = [Role::PathLoss, Role::PathGain, Role::Power].into_iter().any(is_named);
    let mut columns: Vec<Column> = Vec::new();
    for (role, ..) in ROLES {
        let is_superseded = match role {
            Role::PathLoss | Role::PathGain => {
                has_loss(&columns) || (names_a_level && !is_named(role))
            }
            Role::Nlos => has(&columns, Role::Los),
            _ => (BUDGET_ROLES.iter().zip(options.budget()))
                .any(|(&term, flag)| term == role && (flag.is_some() || has_loss(&columns))),
        };
        if is_superseded {
            continue;
        }
        let is_spare = match role {
            Role::Power => has_loss(&columns),
            Role::X | Role::Y | Role::Z => has(&columns, Role::Distance),
            Role::Height | Role::TxHeight | Role::RxHeight => true,
            _ => false,
        };
        match Column::find(table, role) {
            Err(doubt) if is_spare && !is_named(role) => {
                let reason = doubt.to_string().replace("\n ", ".");
                remarks.note(format!("{} not taken: {reason}", role.name()));
            }
            found => columns.extend(found?),
        }
    }
    if !has(&columns, Role::Los) && !has(&columns, Role::Nlos) {
        let says_los =
            |record: Record| record.cells.iter().position(|cell| los_word(cell).is_some());
        let index = table.body().find(|record| !record.is_empty()).and_then(says_los);
        if let Some(index) = index.filter(|&index| index < table.layout.titles.len()) {
            columns.push(Column::new(table, Role::Los, index)?);
        }
    }
    let selects_distances = options.min_distance_m.or(options.max_distance_m).is_some();
    let has_positions = has(&columns, Role::X) && has(&columns, Role::Y) && !selects_distances;
    let has_place = has(&columns, Role::Distance) || has_positions;
    let (lack, flags) = match (has_place, has_loss(&columns) || has(&columns, Role::Power)) {
        (true, true) => return Ok(columns),
        (false, true) => ("distance", "it with --distance-column"),
        (true, false) => ("path loss or received power", "it with --loss-column or --power-column"),
        (false, false) => (
            "distance or path loss",
            "them with --distance-column, and --loss-column or --power-column",
        ),
    };
    Err(Error::input(format!("has no column known as {lack}"))
        .remedy(format!("{} Name {flags}, by title or number.", inventory(table))))
}

fn is_wanted(row: &Row, options: &TableOptions, remarks: &mut Remarks) -> bool {
    let is_below = |low: Option<f64>, high: Option<f64>| {
        low.zip(high).is_some_and(|(low, high)| low < high * (1.0 - 1e-9))
    };
    let reason = if is_below(row.distance_m, options.min_distance_m) {
        "nearer than --min-distance"
    } else if is_below(options.max_distance_m, row.distance_m) {
        "farther than --max-distance"
    } else if is_below(row.frequency_ghz, options.frequency_ghz)
        || is_below(options.frequency_ghz, row.frequency_ghz)
    {
        "not at the frequency of --freq"
    } else {
        return true;
    };
    remarks.skip(row.line, reason);
    false
}

/// Refuses a loss that the link budget made impossible, and warns of an unlikely one.
fn is_credible(row: &Row, remarks: &mut Remarks) -> bool {
    let Some(loss_db) = row.path_loss_db else {
        return true;
    };
    let free_space_db =
        row.frequency_ghz.zip(row.distance_m).map(|(ghz, metres)| free_space_loss_db(ghz, metres));
    let is_possible = is_possible(Role::PathLoss, loss_db);
    let reason = if !is_possible {
        "skipped, the link budget leaves an impossible loss"
    } else if loss_db > GREATEST_MEASURED_LOSS_DB {
        "kept with more path loss than an instrument can measure"
    } else if free_space_db.is_some_and(|free| loss_db < free - GREATEST_GUIDING_DB) {
        "kept with far less loss than free space; check the units, the frequency and the antenna gains"
    } else {
        return true;
    };
    remarks.doubt(row.line, reason, Some(&format!("{loss_db:.1} dB")));
    is_possible
}
