//! The tables and summaries of plans, sweeps and calibrations.

use serde::Serialize;
use serde_json::{Value, json};

use super::csv::{CsvFile, Lines};
use super::folder::OutputFolder;
use super::json::json_text;
use super::manifest;
use crate::analysis::study::rounded;
use crate::error::Result;

const SUMMARY: &str = "summary.json";

/// Stages records that serialise as objects with the same keys. With none, there is no file.
pub(crate) fn write(
    out: &mut OutputFolder,
    name: &str,
    records: &[impl Serialize + Sync],
) -> Result<()> {
    let Value::Object(first) = json!(records.first()) else { return Ok(()) };
    let mut file = CsvFile::create(out, name, first.keys().map(String::as_str))?;
    file.add_rows(records, |_, record, lines| {
        for (column, value) in json!(record).as_object().into_iter().flatten() {
            cell(lines, column, value);
        }
        lines.end();
    })?;
    file.finish()
}

fn cell<'a>(lines: &'a mut Lines, column: &str, value: &Value) -> &'a mut Lines {
    let decibels = column.ends_with("_db") || column.ends_with("_dbm");
    match (value, value.as_f64()) {
        (_, Some(number)) if decibels => lines.fixed::<4>(number),
        (_, Some(number)) => lines.plain(&rounded(number).to_string()),
        (Value::Null, _) => lines.plain(""),
        (Value::Bool(flag), _) => lines.count((*flag).into()),
        (Value::String(text), _) => lines.text(text),
        (other, _) => lines.text(&other.to_string()),
    }
}

/// Adds `summary.json`, and puts everything in place of the earlier results.
pub(crate) fn commit(
    mut out: OutputFolder,
    summary: &impl Serialize,
    optional: &[&str],
) -> Result<()> {
    let mut summary = json!(summary);
    summary["files"] = manifest::files(&out, SUMMARY).into();
    out.write(SUMMARY, json_text(&summary))?;
    manifest::commit(out, SUMMARY, optional)
}
