//! CST's plain-text far field: a row for each direction, under headings with padded units.

use super::lines::{Lines, number};
use super::sphere::{self, Numbers};
use super::{Contents, Reading};
use crate::error::Result;

pub(super) fn is_header(line: &str) -> bool {
    line.contains("[deg.]") && line.contains("Abs(") && !line.contains([',', ';'])
}

pub(super) fn parse(text: &str, reading: &mut Reading) -> Result<Contents> {
    let mut lines = Lines::new(text);
    let header = lines.require("the headings")?;
    let titles: Vec<_> = header.text.split_inclusive(']').map(str::trim).collect();
    let mut rows = Vec::new();
    for line in lines.filter(|line| !line.text.starts_with("--")) {
        let cells: Option<Vec<_>> = line.text.split_whitespace().map(number).collect();
        let cells = cells.filter(|cells| cells.len() == titles.len());
        let cells = cells.ok_or_else(|| line.unexpected("a number under each heading"))?;
        rows.push((line.number, cells));
    }
    sphere::read(&Numbers { header_line: header.number, titles, rows }, reading)
}
