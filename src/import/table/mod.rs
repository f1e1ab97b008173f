//! The one reader of users' tables: measurements and receiver lists, as text, xlsx or ods.
//!
//! A file becomes records (`delimited`, `workbook`), the records get a header (`layout`), and its
//! titles get meanings (`title`, `columns`). `measurements` and `positions` then take the rows.

mod average;
mod budget;
mod cells;
mod columns;
mod delimited;
mod digits;
mod foreign;
mod layout;
mod measurements;
mod number;
mod options;
mod positions;
mod raw;
mod remarks;
mod row;
mod set_up;
mod source;
#[cfg(test)]
mod tests;
mod title;
mod workbook;

pub use measurements::Measurements;
pub use number::DecimalMark;
pub use options::{DistanceAlong, TableOptions};
pub use row::Row;

pub(crate) use positions::read_positions;
pub(crate) use raw::RawTable;
