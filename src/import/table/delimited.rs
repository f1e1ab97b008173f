//! Splits text into records of cells.
//!
//! Unlike a strict CSV parser, this takes a quote that never closes properly as an ordinary
//! character, so that a stray one cannot swallow the rows after it.

use std::borrow::Cow;

use crate::error::Error;

/// A spreadsheet's limit. Beyond it, the rest of a line stays in one cell.
pub(super) const MOST_COLUMNS: usize = 16_384;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Delimiter {
    Mark(u8),
    /// Any run of spaces and tabs.
    Spaces,
}

impl Delimiter {
    /// In order of preference: a comma may be a decimal mark, and spaces occur anywhere.
    pub(super) const ALL: [Self; 5] =
        [Self::Mark(b'\t'), Self::Mark(b';'), Self::Mark(b'|'), Self::Mark(b','), Self::Spaces];

    fn ends_cell(self, byte: u8) -> bool {
        match self {
            Self::Mark(mark) => byte == mark || byte == b'\n',
            Self::Spaces => matches!(byte, b' ' | b'\t' | b'\n'),
        }
    }

    fn skip_padding(self, text: &str) -> &str {
        text.trim_start_matches(|c| c == ' ' || (c == '\t' && self != Self::Mark(b'\t')))
    }
}

/// One row of trimmed cells.
#[derive(Clone, Debug)]
pub(super) struct Record<'a> {
    /// Counted from 1, as an editor or a spreadsheet shows it.
    pub(super) line: usize,
    /// A later line if a quoted cell holds line breaks.
    pub(super) last_line: usize,
    pub(super) cells: Vec<Cow<'a, str>>,
}

impl Record<'_> {
    pub(super) fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", |cell| cell)
    }

    pub(super) fn refusal(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(cause)
            .at(format!("line {}", self.line))
            .remedy("Correct the row or delete it.")
    }

    pub(super) fn is_empty(&self) -> bool {
        self.cells.iter().all(|cell| cell.is_empty())
    }

    pub(super) fn is_comment(&self) -> bool {
        let first = self.cell(0);
        // A spreadsheet's error values, such as #N/A and #REF!, are cells like any other.
        let is_error_value =
            first == "#N/A" || (first.ends_with(['!', '?']) && !first.contains(' '));
        (first.starts_with(['#', '%', '!']) || first.starts_with("//")) && !is_error_value
    }
}

pub(super) fn records(mut text: &str, delimiter: Delimiter) -> impl Iterator<Item = Record<'_>> {
    let (mut line, mut width) = (0, 0);
    std::iter::from_fn(move || {
        if text.is_empty() {
            return None;
        }
        line += 1;
        let mut record = Record { line, last_line: line, cells: Vec::with_capacity(width) };
        loop {
            text = delimiter.skip_padding(text);
            let full = record.cells.len() >= MOST_COLUMNS;
            let delimiter = if full { Delimiter::Mark(b'\n') } else { delimiter };
            if let Some((cell, rest)) = quoted(text, delimiter) {
                line += cell.matches('\n').count();
                record.cells.push(cell.trim().replace("\"\"", "\"").into());
                text = rest;
            } else {
                let end = text.bytes().position(|byte| delimiter.ends_cell(byte));
                let (cell, rest) = text.split_at(end.unwrap_or(text.len()));
                if delimiter != Delimiter::Spaces || !cell.is_empty() {
                    record.cells.push(cell.trim().into());
                }
                text = rest;
            }
            let ends_line = text.is_empty() || text.starts_with('\n');
            text = text.get(1..).unwrap_or_default();
            if ends_line {
                (record.last_line, width) = (line, record.cells.len());
                return Some(record);
            }
        }
    })
}

/// The inside of a quoted cell at the start of `text`, and the text from its delimiter on.
fn quoted(text: &str, delimiter: Delimiter) -> Option<(&str, &str)> {
    let inside = text.strip_prefix('"')?;
    let mut end = inside.find('"')?;
    while inside[end + 1..].starts_with('"') {
        end += 2 + inside[end + 2..].find('"')?;
    }
    let rest = match delimiter {
        Delimiter::Spaces => &inside[end + 1..],
        Delimiter::Mark(_) => delimiter.skip_padding(&inside[end + 1..]),
    };
    let closes_cell = rest.bytes().next().is_none_or(|byte| delimiter.ends_cell(byte));
    closes_cell.then_some((&inside[..end], rest))
}
