//! The sheets of an xlsx or ods workbook, as records of text.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Cursor, Read};
use std::panic::catch_unwind;

use calamine::{Data, DataRef, Ods, Reader, Xlsx, XlsxError};
use zip::ZipArchive;

use super::delimited::{MOST_COLUMNS, Record};
use super::digits;
use crate::error::{Error, Result};
use crate::limits::TABLE_BYTES;

pub(super) struct Sheet {
    pub(super) name: String,
    /// Column and text by row. Sparse, since one far cell would make a dense grid enormous.
    rows: BTreeMap<u32, Vec<(usize, String)>>,
}

impl Sheet {
    pub(super) fn records(&self) -> impl Iterator<Item = Record<'_>> {
        self.rows.iter().map(|(&row, filled)| {
            let mut cells = Vec::new();
            for (column, text) in filled {
                cells.resize(cells.len().max(column + 1), Cow::Borrowed(""));
                cells[*column] = Cow::Borrowed(text.trim());
            }
            let line = row as usize + 1;
            Record { line, last_line: line, cells }
        })
    }
}

/// Reads every sheet that holds cells.
pub(super) fn read_sheets(bytes: &[u8]) -> Result<Vec<Sheet>> {
    check_unpacked_size(bytes)?;
    // calamine does unchecked arithmetic on the cell references of a damaged file.
    catch_unwind(|| parse(bytes)).unwrap_or_else(|_| Err(damaged("its contents are damaged")))
}

fn damaged(cause: impl Display) -> Error {
    Error::input(format!("cannot be read as an xlsx or ods workbook: {cause}"))
        .remedy("Save it again as xlsx or CSV.")
}

fn too_large() -> Error {
    Error::input(format!("unpacks to more than the limit of {} MiB", TABLE_BYTES >> 20))
}

fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut room = TABLE_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let declared = part.size();
        room = room.checked_sub(declared).ok_or_else(too_large)?;
        if io::copy(&mut part.take(declared + 1), &mut io::sink()).map_err(damaged)? > declared {
            return Err(damaged("a part is larger than it declares"));
        }
    }
    Ok(())
}

/// Gathers sheets within one budget of text.
struct Sheets {
    all: Vec<Sheet>,
    room: u64,
}

impl Sheets {
    fn add(&mut self, name: &str, row: u32, column: u32, value: &DataRef) -> Result<()> {
        let text = digits::plain(&text_of(value)).into_owned();
        if column as usize >= MOST_COLUMNS {
            return Err(damaged("a cell lies beyond the last column"));
        }
        // Shared strings let a small file stand for a great deal of text.
        self.room = self.room.checked_sub(text.len() as u64).ok_or_else(too_large)?;
        if !text.is_empty() {
            let mut sheet = (self.all.pop_if(|last| last.name == name))
                .unwrap_or_else(|| Sheet { name: name.to_owned(), rows: BTreeMap::new() });
            sheet.rows.entry(row).or_default().push((column as usize, text));
            self.all.push(sheet);
        }
        Ok(())
    }

    fn read_xlsx(&mut self, bytes: &[u8]) -> Result<()> {
        let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
        for name in workbook.sheet_names() {
            let mut cells = match workbook.worksheet_cells_reader(&name) {
                Err(XlsxError::NotAWorksheet(_)) => continue,
                other => other.map_err(damaged)?,
            };
            while let Some(cell) = cells.next_cell().map_err(damaged)? {
                let (row, column) = cell.get_position();
                self.add(&name, row, column, cell.get_value())?;
            }
        }
        Ok(())
    }

    fn read_ods(&mut self, bytes: &[u8]) -> Result<()> {
        for (name, range) in Ods::new(Cursor::new(bytes)).map_err(damaged)?.worksheets() {
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, value) in range.used_cells() {
                let value = match value {
                    Data::Float(number) => DataRef::Float(*number),
                    other => DataRef::String(other.to_string()),
                };
                self.add(&name, top + row as u32, left + column as u32, &value)?;
            }
        }
        Ok(())
    }
}

fn parse(bytes: &[u8]) -> Result<Vec<Sheet>> {
    let mut sheets = Sheets { all: Vec::new(), room: TABLE_BYTES };
    let is_ods =
        ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?.by_name("content.xml").is_ok();
    if is_ods { sheets.read_ods(bytes) } else { sheets.read_xlsx(bytes) }?;
    Ok(sheets.all)
}

fn text_of(value: &DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        // A fourth decimal keeps 1.234 from looking like a thousand and more.
        DataRef::Float(number) => {
            let text = number.to_string();
            let has_three = text.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 3);
            if has_three { text + "0" } else { text }
        }
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::DateTime(_) => "a date".into(),
        DataRef::Error(error) => error.to_string(),
    }
}
