//! Chooses the column of each quantity, and converts its unit.

use super::digits;
use super::remarks::excerpt;
use super::source::Table;
use super::title::{Role, Title, is_unit};
use crate::error::{Error, Result};
use crate::units::{bare_frequency_hertz, gigahertz, hertz_per, metres_per, rescale, to_dbm};

#[derive(Clone, Debug)]
pub(super) struct Column {
    pub(super) role: Role,
    pub(super) index: usize,
    /// The unit of cells that state none; empty if the title states none either.
    pub(super) unit: String,
    /// How messages name it.
    pub(super) name: String,
}

impl Column {
    pub(super) fn new(table: &Table, role: Role, index: usize) -> Result<Self> {
        let title = &table.layout.titles[index];
        let given = table.options.unit(role);
        // Brackets after a loss often hold a set-up, as in `PL (V-V)`, or the slip `dBm`.
        let is_stated = |unit: &&str| {
            let is_remark = *unit == "dbm" || !(is_unit(unit) || unit.starts_with("lin"));
            !(role == Role::PathLoss && is_remark)
        };
        let unit = given.or(title.unit.as_deref().filter(is_stated)).unwrap_or_default().to_owned();
        let column = Self { role, index, unit, name: name_of(title, index) };
        if role.is_label() || column.convert(1.0, "").is_some() {
            return Ok(column);
        }
        let remedy = match role {
            Role::Distance => "Give its unit with --distance-unit.",
            Role::Frequency => "Give its unit with --freq-unit.",
            Role::Power => {
                "If it is in dBm, dBW, mW or W, say which with --power-unit; else convert it."
            }
            Role::TxPower => "Put dBm, dBW, mW or W in its title.",
            _ if role.is_length() => "Put m, cm, mm, km, ft or in in its title.",
            _ => "Give it in decibels, with dB in its title.",
        };
        Err(Error::input(format!("{} is not a unit of {}", excerpt(&column.unit), role.name()))
            .at(column.name)
            .remedy(remedy))
    }

    /// The column of `role`: the one that the user named, else the one whose title says so.
    pub(super) fn find(table: &Table, role: Role) -> Result<Option<Self>> {
        let (titles, options) = (&table.layout.titles, &table.options);
        let mut taken = Vec::new();
        for (other, name) in options.named_columns() {
            let flag = options.column_flag(other).unwrap_or_default();
            let index = index_of(table, name).map_err(|error| error.at(flag))?;
            if other == role {
                return Self::new(table, role, index).map(Some);
            }
            // Grouping by a column leaves it its meaning.
            taken.extend((other != Role::Group).then_some(index));
        }
        let mut candidates: Vec<usize> = (0..titles.len())
            .filter(|index| titles[*index].role == Some(role) && !taken.contains(index))
            .collect();
        // `PL` beside `PL NLoS` is a real doubt, but `power` beside `power_coherent` is not.
        if role != Role::PathLoss && candidates.iter().any(|&index| titles[index].is_exact) {
            candidates.retain(|&index| titles[index].is_exact);
        }
        if let [] | [_] = candidates[..] {
            return candidates.first().map(|&index| Self::new(table, role, index)).transpose();
        }
        let remedy = match options.column_flag(role) {
            Some(flag) if table.has_flags => format!("Choose one with {flag}."),
            _ => "Rename all but one.".to_owned(),
        };
        let rivals = list(titles, candidates, " or ");
        Err(Error::input(format!("the {} could be in {rivals}", role.name())).remedy(remedy))
    }

    /// A cell's value in metres, GHz, dB or dBm; `None` if its unit does not suit the role.
    pub(super) fn convert(&self, value: f64, cell_unit: &str) -> Option<f64> {
        let unit = if cell_unit.is_empty() { &self.unit } else { cell_unit };
        let is = |name: &str| unit.eq_ignore_ascii_case(name);
        match self.role {
            Role::Frequency if is("") => Some(gigahertz(value * bare_frequency_hertz(value)?)),
            Role::Frequency => Some(gigahertz(value * hertz_per(unit)?)),
            _ if is("") => Some(value),
            Role::Power | Role::TxPower => to_dbm(value, unit),
            role if role.is_length() => Some(rescale(value, metres_per(unit)?)),
            _ => ["db", "dbi", "decibel", "decibels"].into_iter().any(is).then_some(value),
        }
    }
}

pub(super) fn has(columns: &[Column], role: Role) -> bool {
    columns.iter().any(|column| column.role == role)
}

pub(super) fn has_loss(columns: &[Column]) -> bool {
    has(columns, Role::PathLoss) || has(columns, Role::PathGain)
}

fn index_of(table: &Table, name: &str) -> Result<usize> {
    let (titles, name) = (&table.layout.titles, &*digits::plain(name));
    let matching = |test: &dyn Fn(&Title) -> bool| {
        Vec::from_iter((0..titles.len()).filter(|&index| test(&titles[index])))
    };
    let mut found = matching(&|title| title.text == name);
    if found.is_empty() {
        found = matching(&|title| title.is_called(name));
    }
    match (&found[..], name.trim().parse::<usize>()) {
        (_, Ok(number)) if (1..=titles.len()).contains(&number) => Ok(number - 1),
        ([index], _) => Ok(*index),
        ([], _) => {
            Err(Error::input(format!("there is no column {}", excerpt(name)))
                .remedy(inventory(table)))
        }
        _ => {
            Err(Error::input(format!("{} could be {}", excerpt(name), list(titles, found, " or ")))
                .remedy("Give the column's number."))
        }
    }
}

pub(super) fn name_of(title: &Title, index: usize) -> String {
    match title.text.as_str() {
        "" => format!("column {}", index + 1),
        text => format!("column {} {}", index + 1, excerpt(text)),
    }
}

fn list(titles: &[Title], indices: impl IntoIterator<Item = usize>, separator: &str) -> String {
    let names = indices.into_iter().take(30).map(|index| name_of(&titles[index], index));
    Vec::from_iter(names).join(separator)
}

/// A sentence that says what columns there are.
pub(super) fn inventory(table: &Table) -> String {
    let titles = &table.layout.titles;
    if table.layout.header_lines.is_empty() {
        format!("The table has {} columns and no header.", titles.len())
    } else {
        format!("The table has {}.", list(titles, 0..titles.len(), ", "))
    }
}
