//! One row of measurements, and the checks on its values.

use std::collections::HashMap;
use std::sync::Arc;

use super::cells::{Cell, Numbers, is_missing};
use super::columns::{Column, has, has_loss};
use super::delimited::Record;
use super::remarks::{Remarks, excerpt};
use super::title::Role;
use crate::error::Result;
use crate::fit::standard_polarization;

/// Whatever a table says about one measurement.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The line of the file, or the row of the sheet, from 1.
    pub line: usize,
    /// The distance between the antennas.
    pub distance_m: Option<f64>,
    /// The receiver's x.
    pub x_m: Option<f64>,
    /// The receiver's y.
    pub y_m: Option<f64>,
    /// The receiver's z.
    pub z_m: Option<f64>,
    /// An antenna's height, where the table does not say which antenna.
    pub height_m: Option<f64>,
    /// The transmitter's height.
    pub tx_height_m: Option<f64>,
    /// The receiver's height.
    pub rx_height_m: Option<f64>,
    /// From the table, or else from the options.
    pub frequency_ghz: Option<f64>,
    /// From the table, or else from the received power and the link budget.
    pub path_loss_db: Option<f64>,
    /// The received power.
    pub power_dbm: Option<f64>,
    /// A label such as `V-V`, `V-H` or `V-omni`.
    pub polarization: Option<Arc<str>>,
    /// Whether the direct path is clear.
    pub los: Option<bool>,
    /// The transmitter's index. Names are numbered from 0 as they appear.
    pub transmitter: Option<u32>,
    /// The group's index. Names are numbered from 0 as they appear.
    pub group: Option<u32>,
}

impl Row {
    /// The receiver's z, by whichever column gives it.
    pub(crate) fn receiver_z_m(&self) -> Option<f64> {
        self.z_m.or(self.rx_height_m).or(self.height_m)
    }
}

/// Turns records into rows.
pub(super) struct RowReader<'a> {
    numbers: Numbers,
    /// Each column, and whether a row is useless without it.
    columns: Vec<(&'a Column, bool)>,
    polarizations: HashMap<String, Arc<str>>,
    transmitters: Names,
    groups: Names,
}

impl<'a> RowReader<'a> {
    pub(super) fn new(numbers: Numbers, columns: &'a [Column]) -> Self {
        let is_needed = |role| match role {
            Role::Distance | Role::PathLoss | Role::PathGain => true,
            Role::TxPower | Role::TxGain | Role::RxGain | Role::CableLoss => true,
            Role::Power => !has_loss(columns),
            Role::X | Role::Y | Role::Z => !has(columns, Role::Distance),
            _ => false,
        };
        Self {
            numbers,
            columns: columns.iter().map(|column| (column, is_needed(column.role))).collect(),
            polarizations: HashMap::new(),
            transmitters: Names::default(),
            groups: Names::default(),
        }
    }

    /// The row and the sum of its own link-budget columns, or `None` with the reason in `remarks`.
    pub(super) fn read(
        &mut self,
        record: &Record,
        remarks: &mut Remarks,
    ) -> Result<Option<(Row, f64)>> {
        let line = record.line;
        let (mut row, mut budget_db) = (Row { line, ..Row::default() }, 0.0);
        let mut gaps = Vec::new();
        for index in 0..self.columns.len() {
            let (column, is_needed) = self.columns[index];
            let (role, text) = (column.role, record.cell(column.index));
            let cell = match role.is_label() {
                true if is_missing(text) => Cell::Missing,
                true if self.set_label(&mut row, role, text) => continue,
                true => Cell::Unreadable,
                false => self.numbers.read(record, column)?,
            };
            let (fault, cell) = match cell {
                Cell::Value(value) if is_possible(role, value) => {
                    set_number(&mut row, &mut budget_db, role, value);
                    continue;
                }
                Cell::Value(_) => ("impossible", Some(text)),
                Cell::Unreadable => ("unreadable", Some(text)),
                Cell::Missing => ("no", None),
            };
            let fault = format!("{fault} {}", role.name());
            if !is_needed {
                gaps.push((fault, cell));
                continue;
            }
            match cell {
                None => remarks.skip(line, &fault),
                Some(_) => remarks.doubt(line, &format!("skipped, {fault}"), cell),
            }
            return Ok(None);
        }
        for (fault, cell) in gaps {
            remarks.doubt(line, &format!("kept with {fault}"), cell);
        }
        Ok(Some((row, budget_db)))
    }

    fn set_label(&mut self, row: &mut Row, role: Role, text: &str) -> bool {
        match role {
            Role::Transmitter => row.transmitter = Some(self.transmitters.number(text)),
            Role::Group => row.group = Some(self.groups.number(text)),
            Role::Polarization => {
                // Our own CSV puts an apostrophe before a label that looks like a formula.
                let text = text.trim_start_matches('\'').replace(char::is_control, " ");
                let label = (self.polarizations.entry(text))
                    .or_insert_with_key(|text| standard_polarization(text).into());
                row.polarization = Some(label.clone());
            }
            _ => {
                row.los = los_word(text)
                    .or_else(|| truth(text).map(|truth| truth == (role == Role::Los)));
                return row.los.is_some();
            }
        }
        true
    }

    /// Gives transmitters and groups their final numbers.
    pub(super) fn finish(self, rows: &mut [Row], remarks: &mut Remarks) {
        let transmitters = self.transmitters.final_numbers("transmitter", remarks);
        let groups = self.groups.final_numbers("group", remarks);
        for row in rows {
            row.transmitter = row.transmitter.map(|index| transmitters[index as usize]);
            row.group = row.group.map(|index| groups[index as usize]);
        }
    }
}

/// Wide enough for any simulation, yet refusing markers for no reading such as -999 and 9999.
pub(super) fn is_possible(role: Role, value: f64) -> bool {
    match role {
        Role::Distance => (1e-6..1e12).contains(&value),
        Role::Frequency => (1e-6..=1e4).contains(&value),
        Role::PathLoss => value > 0.0 && value < 999.0,
        Role::PathGain => is_possible(Role::PathLoss, -value),
        Role::Power => value > -999.0 && value < 99.0,
        Role::TxPower | Role::TxGain | Role::RxGain => value.abs() <= 300.0,
        Role::CableLoss => (0.0..=300.0).contains(&value),
        _ => value.abs() < 1e12,
    }
}

fn set_number(row: &mut Row, budget_db: &mut f64, role: Role, value: f64) {
    let field = match role {
        Role::Distance => &mut row.distance_m,
        Role::X => &mut row.x_m,
        Role::Y => &mut row.y_m,
        Role::Z => &mut row.z_m,
        Role::Height => &mut row.height_m,
        Role::TxHeight => &mut row.tx_height_m,
        Role::RxHeight => &mut row.rx_height_m,
        Role::Frequency => &mut row.frequency_ghz,
        Role::PathLoss | Role::PathGain => &mut row.path_loss_db,
        Role::Power => &mut row.power_dbm,
        Role::CableLoss => return *budget_db -= value,
        _ => return *budget_db += value,
    };
    *field = Some(if role == Role::PathGain { -value } else { value });
}

/// Reads `LoS` or `NLoS`.
pub(super) fn los_word(text: &str) -> Option<bool> {
    let blocked = ["nlos", "n-los", "non-los", "non-line-of-sight"];
    either(text, &["los", "line of sight", "line-of-sight"], &blocked)
}

fn truth(text: &str) -> Option<bool> {
    either(text, &["1", "1.0", "1,0", "true", "yes", "y"], &["0", "0.0", "0,0", "false", "no", "n"])
}

fn either(text: &str, yes: &[&str], no: &[&str]) -> Option<bool> {
    let is_among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    (is_among(yes) || is_among(no)).then(|| is_among(yes))
}

/// The distinct values of a column, in order of appearance.
#[derive(Default)]
struct Names {
    order: Vec<String>,
    numbers: HashMap<String, u32>,
}

impl Names {
    fn number(&mut self, name: &str) -> u32 {
        *self.numbers.entry(name.to_lowercase()).or_insert_with(|| {
            self.order.push(name.to_owned());
            self.order.len() as u32 - 1
        })
    }

    /// Whole numbers keep their values; anything else keeps its order.
    fn final_numbers(self, what: &str, remarks: &mut Remarks) -> Vec<u32> {
        let own: Option<Vec<u32>> = self.order.iter().map(|name| name.parse().ok()).collect();
        own.unwrap_or_else(|| {
            let listed = self.order.iter().take(50).enumerate();
            let key = listed.map(|(index, name)| format!("{index} is {}", excerpt(name)));
            remarks.note(format!("{what} {}", Vec::from_iter(key).join(", ")));
            (0..self.order.len() as u32).collect()
        })
    }
}
