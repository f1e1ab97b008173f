//! A file opened as a table: its records, its header, and the rows below that.

use std::path::Path;

use super::delimited::{self, Delimiter, Record};
use super::layout::Layout;
use super::number::is_number;
use super::options::TableOptions;
use super::remarks::{Remarks, excerpt};
use super::title::Title;
use super::workbook::{self, Sheet};
use super::{digits, foreign};
use crate::error::{Error, Result};
use crate::import::file;
use crate::limits::TABLE_BYTES;

enum Content {
    Text(String, Delimiter),
    Sheet(Sheet),
}

pub(super) struct Table {
    content: Content,
    pub(super) layout: Layout,
    pub(super) options: TableOptions,
    /// A scenario names its tables with no options at all, so a remedy must name no flag.
    pub(super) has_flags: bool,
}

impl Table {
    pub(super) fn open(
        path: &Path,
        flags: Option<&TableOptions>,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let (options, has_flags) = (flags.cloned().unwrap_or_default(), flags.is_some());
        let bytes = file::read_bytes(path, TABLE_BYTES)?;
        foreign::refuse(&bytes)?;
        if bytes.starts_with(b"PK\x03\x04") {
            let (layout, sheet) =
                choose_sheet(workbook::read_sheets(&bytes)?, &options, has_flags)?;
            remarks.note(format!("read the sheet {}", excerpt(&sheet.name)));
            return Ok(Self { content: Content::Sheet(sheet), layout, options, has_flags });
        }
        if options.sheet.is_some() {
            return Err(
                Error::input("is a text file, which has no sheets").remedy("Leave out --sheet.")
            );
        }
        let file::Text { text, guessed_encoding } = file::decode(&bytes)?;
        let text = if text.is_ascii() { text } else { digits::plain(&text).into_owned() };
        if let Some(encoding) = guessed_encoding {
            remarks.note(format!("the text is not UTF-8, and was read as {encoding}"));
        }
        let layouts = Delimiter::ALL.into_iter().rev().filter_map(|delimiter| {
            let records = delimited::records(&text, delimiter);
            Some((Layout::find(records, delimiter == Delimiter::Spaces, &options)?, delimiter))
        });
        let (layout, delimiter) =
            layouts.max_by_key(|(layout, _)| layout.score).ok_or_else(no_table)?;
        Ok(Self { content: Content::Text(text, delimiter), layout, options, has_flags })
    }

    pub(super) fn delimiter(&self) -> Option<Delimiter> {
        match self.content {
            Content::Text(_, delimiter) => Some(delimiter),
            Content::Sheet(_) => None,
        }
    }

    fn records(&self) -> Box<dyn Iterator<Item = Record<'_>> + '_> {
        match &self.content {
            Content::Text(text, delimiter) => Box::new(delimited::records(text, *delimiter)),
            Content::Sheet(sheet) => Box::new(sheet.records()),
        }
    }

    /// The records below the header, comments aside.
    pub(super) fn body(&self) -> impl Iterator<Item = Record<'_>> {
        self.records().filter(|record| record.line >= self.layout.body_line && !record.is_comment())
    }

    /// Passes each row to `take`, and accounts for every other line in `remarks`.
    pub(super) fn for_each_row(
        &self,
        remarks: &mut Remarks,
        mut take: impl FnMut(&Record, &mut Remarks) -> Result<()>,
    ) -> Result<()> {
        let Layout { header_lines, body_line, titles, .. } = &self.layout;
        for record in self.records() {
            let line = record.line;
            if header_lines.contains(&line) {
                continue;
            } else if record.is_empty() {
                remarks.skip(line, "empty");
            } else if line < *body_line {
                remarks.skip(line, "above the table");
            } else if record.is_comment() {
                remarks.skip(line, "a comment");
            } else if is_summary(&record) {
                remarks.doubt(line, "skipped, a total or an average", None);
            } else if let Some(header) = self.as_header(&record) {
                if !header.iter().map(Title::meaning).eq(titles.iter().map(Title::meaning)) {
                    return Err(Error::input("a second table with other columns starts here")
                        .at(format!("line {line}"))
                        .remedy("Keep one table in a file."));
                }
                let reason = "skipped, the header again; the rows below join those above";
                remarks.doubt(line, reason, None);
            } else {
                if record.last_line > line {
                    let reason = "a quoted cell runs on, so the next lines are part of this row";
                    remarks.doubt(line, reason, None);
                }
                take(&record, remarks)?;
            }
        }
        Ok(())
    }

    fn as_header(&self, record: &Record) -> Option<Vec<Title>> {
        if record.cells.iter().any(|cell| is_number(cell)) {
            return None;
        }
        let spaced = self.delimiter() == Some(Delimiter::Spaces);
        let titles = Layout::titles_of(record, spaced.then_some(self.layout.titles.len()));
        (titles.iter().filter(|title| title.is_exact).count() > 1).then_some(titles)
    }

    /// Whether a row's cells may have slid into the wrong columns.
    pub(super) fn is_misaligned(&self, record: &Record) -> bool {
        let width = self.layout.titles.len();
        let is_text = |index| !record.cell(index).is_empty() && !is_number(record.cell(index));
        // A remark in the last column may hold delimiters of its own.
        let ends_in_remark = || is_text(width - 1) && self.layout.titles[width - 1].role.is_none();
        let overflows = record.cells.iter().skip(width).any(|cell| !cell.is_empty());
        match self.delimiter() {
            None => false,
            Some(Delimiter::Spaces) if record.cells.len() < width => {
                self.layout.has_numbers[record.cells.len()..].contains(&true)
            }
            Some(_) => overflows && !ends_in_remark(),
        }
    }
}

fn choose_sheet(
    sheets: Vec<Sheet>,
    options: &TableOptions,
    has_flags: bool,
) -> Result<(Layout, Sheet)> {
    let wanted = options.sheet.as_deref();
    let is_wanted = |sheet: &Sheet| {
        wanted.is_none_or(|name| name.trim().to_lowercase() == sheet.name.trim().to_lowercase())
    };
    if let Some(name) = wanted.filter(|_| !sheets.iter().any(is_wanted)) {
        let names = Vec::from_iter(sheets.iter().map(|sheet| excerpt(&sheet.name))).join(", ");
        return Err(Error::input(format!("has no sheet {} with cells in it", excerpt(name)))
            .remedy(format!("Give --sheet one of {names}.")));
    }
    let mut tables: Vec<(Layout, Sheet)> = (sheets.into_iter().filter(is_wanted))
        .filter_map(|sheet| Some((Layout::find(sheet.records(), false, options)?, sheet)))
        .collect();
    if tables.iter().any(|(layout, _)| layout.score.known_titles > 1) {
        tables.retain(|(layout, _)| layout.score.known_titles > 1);
    }
    if tables.len() > 1 {
        let names = Vec::from_iter(tables.iter().map(|(_, sheet)| excerpt(&sheet.name))).join(", ");
        let remedy = match has_flags {
            true => "Choose one with --sheet.",
            false => "Save the right sheet as a file of its own.",
        };
        return Err(Error::input(format!("has a table on several sheets: {names}")).remedy(remedy));
    }
    tables.pop().ok_or_else(no_table)
}

fn is_summary(record: &Record) -> bool {
    const LABELS: [&str; 9] =
        ["total", "totals", "grand total", "sum", "mean", "average", "avg", "median", "stdev"];
    let label = record.cell(0).trim_end_matches(':');
    LABELS.iter().any(|known| known.eq_ignore_ascii_case(label))
}

fn no_table() -> Error {
    Error::input("holds no table of numbers with two columns or more")
        .remedy("Put a header in one row and numbers below it, separated by commas, semicolons, tabs or spaces.")
}
