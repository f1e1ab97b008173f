//! The link budget that turns received power into path loss.

use super::columns::{Column, has, has_loss, name_of};
use super::options::TableOptions;
use super::remarks::Remarks;
use super::source::Table;
use super::title::Role;

/// In the order of [`TableOptions::budget`].
pub(super) const BUDGET_ROLES: [Role; 4] =
    [Role::TxPower, Role::TxGain, Role::RxGain, Role::CableLoss];

/// The part of the link budget that flags give, if path loss must and can come from power.
pub(super) fn link_budget_db(
    table: &Table,
    columns: &[Column],
    options: &TableOptions,
    remarks: &mut Remarks,
) -> Option<f64> {
    let given = options.budget();
    if has_loss(columns) || (options.tx_power_dbm.is_none() && !has(columns, Role::TxPower)) {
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
