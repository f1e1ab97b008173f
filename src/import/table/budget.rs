//! The link budget that turns received power into path loss.

use super::columns::{Column, has, has_loss, name_of};
use super::remarks::Remarks;
use super::source::Table;
use super::title::{BUDGET_ROLES, Role};

/// The part of the link budget that flags or a title give, if path loss must and can come from power.
pub(super) fn link_budget_db(
    table: &Table,
    columns: &[Column],
    remarks: &mut Remarks,
) -> Option<f64> {
    let mut given = table.options.budget();
    if let Some(power) = columns.iter().find(|one| one.role == Role::Power && !has_loss(columns)) {
        let stated = table.layout.titles[power.index].set_up;
        for ((given, stated), role) in given.iter_mut().zip(stated).zip(BUDGET_ROLES) {
            let (Some(stated), name) = (stated, role.name()) else { continue };
            if has(columns, role) || given.is_some_and(|given| given != stated) {
                remarks.warn(format!(
                    "the {name} in the title of {} is not used, since another is given",
                    power.name
                ));
            } else if given.replace(stated).is_none() {
                remarks.note(format!("{name}: from the title of {}", power.name));
            }
        }
    }
    if has_loss(columns) || (given[0].is_none() && !has(columns, Role::TxPower)) {
        if given.iter().any(Option::is_some) {
            remarks.warn(match has_loss(columns) {
                true => "the link budget is not used, since the table has path loss; --power-column takes power instead",
                false => "the link budget is not used, since it lacks --tx-power",
            });
        }
        return None;
    }
    let values = given.map(|term| term.unwrap_or(0.0));
    let [power, tx_gain, rx_gain, cables] = [0, 1, 2, 3].map(|term| {
        let (role, unit) = (BUDGET_ROLES[term], ["dBm", "dBi", "dBi", "dB"][term]);
        match has(columns, role) {
            true => role.name().to_owned(),
            false => format!("{} {} {unit}", role.name(), values[term]),
        }
    });
    remarks
        .note(format!("path loss = {power} + {tx_gain} + {rx_gain} - {cables} - received power"));
    for (index, title) in table.layout.titles.iter().enumerate() {
        let is_taken = columns.iter().any(|column| column.index == index);
        if title.role.is_none() && title.hints_at_budget() && !is_taken {
            remarks.warn(format!(
                "{} is not in the link budget; if it belongs there, title it tx_gain, rx_gain or cable_loss, or give that flag",
                name_of(title, index)
            ));
        }
    }
    Some(values[0] + values[1] + values[2] - values[3])
}
