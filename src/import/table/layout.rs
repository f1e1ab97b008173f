//! Finds the header among titles and comments, and scores how well a delimiter explains a file.

use std::ops::Range;

use super::delimited::Record;
use super::number::is_number;
use super::options::TableOptions;
use super::set_up;
use super::title::{Title, is_unit};

/// The header must lie within this many lines that are not empty.
const LINES_SEARCHED: usize = 1000;
/// How many rows below a header are asked whether its columns hold numbers.
const ROWS_SAMPLED: usize = 50;
const PATTERN_UNITS: [&str; 6] = ["deg", "degrees", "°", "rad", "dbd", "dbic"];
const REMARK_TITLES: [&str; 6] = ["comment", "comments", "note", "notes", "remark", "remarks"];

/// Larger is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Score {
    /// Columns with a known title and numbers below it.
    pub(super) known_titles: usize,
    numbers: usize,
}

#[derive(Debug)]
pub(super) struct Layout {
    /// One for each column, and blank if there is no header.
    pub(super) titles: Vec<Title>,
    pub(super) has_numbers: Vec<bool>,
    /// Empty if there is no header.
    pub(super) header_lines: Range<usize>,
    pub(super) body_line: usize,
    pub(super) score: Score,
}

impl Layout {
    /// `spaced` says that cells were split at spaces, which also splits titles.
    pub(super) fn find<'a>(
        records: impl Iterator<Item = Record<'a>>,
        spaced: bool,
        options: &TableOptions,
    ) -> Option<Self> {
        let records: Vec<Record> =
            records.filter(|record| !record.is_empty()).take(LINES_SEARCHED).collect();
        let counts: Vec<usize> = records.iter().map(count_numbers).collect();
        let is_data = |index: usize| counts[index] > 0 && !records[index].is_comment();
        let data_from = |start| (start..records.len()).filter(|&index| is_data(index));
        let is_full = |&index: &usize| counts[index] > 1;
        let numbers = data_from(0).filter(is_full).map(|index| counts[index]).sum();
        let mut best: Option<(Self, usize)> = None;
        for index in
            (0..records.len()).filter(|&index| counts[index] < 2 || records[index].is_comment())
        {
            // A row of units is part of the header above it.
            if best.as_ref().is_some_and(|best| best.0.header_lines.contains(&records[index].line))
            {
                continue;
            }
            let Some(first) = data_from(index + 1).find(is_full) else {
                break;
            };
            let rows: Vec<&Record> =
                data_from(first).take(ROWS_SAMPLED).map(|row| &records[row]).collect();
            let Some(mut layout) = Self::below(&records[index..], &rows, spaced, options) else {
                continue;
            };
            layout.score.numbers = numbers;
            let (known, is_named) = (layout.score.known_titles, layout.names_every_number(rows[0]));
            // An unknown header counts only if it stands on the data and names each column.
            let is_on_data = layout.header_lines.contains(&records[first - 1].line)
                && data_from(0).find(is_full) == Some(first)
                && !records[index].is_comment();
            let is_plausible =
                known > 1 || counts[index] == 0 && is_named && (known == 1 || is_on_data);
            // Between equals, the later is the header and the earlier a title, unless data parts them.
            let wins = best.as_ref().is_none_or(|(other, its_data)| {
                layout.score > other.score || (layout.score == other.score && index < *its_data)
            });
            if is_plausible && wins {
                best = Some((layout, first));
            }
        }
        best.map(|(layout, _)| layout).or_else(|| {
            let mostly_numbers = |&index: &usize| 2 * counts[index] >= filled(&records[index]);
            let first = data_from(0).filter(is_full).find(mostly_numbers)?;
            // A damaged first row is still a row, to be reported as such.
            let is_row = |&index: &usize| {
                is_number(records[index].cell(0)) && records[index].cells.len() > 1
            };
            let start = (0..first).rev().take_while(is_row).last().unwrap_or(first);
            let cells = &records[first].cells;
            let width = cells.iter().rposition(|cell| !cell.is_empty())? + 1;
            Some(Self {
                titles: vec![Title::new(""); width],
                has_numbers: cells[..width].iter().map(|cell| is_number(cell)).collect(),
                header_lines: 0..0,
                body_line: records[start].line,
                score: Score { known_titles: 0, numbers },
            })
        })
    }

    /// The layout if the first of `records` is the header and `rows` are data.
    fn below(
        records: &[Record],
        rows: &[&Record],
        spaced: bool,
        flags: &TableOptions,
    ) -> Option<Self> {
        let (header, next) = (&records[0], &records[1]);
        // Split at spaces, a closing remark of several words is still one column.
        let last_number = rows[0].cells.iter().rposition(|cell| is_number(cell))?;
        let width = rows[0].cells.len().min(last_number + 2);
        let mut titles = Self::titles_of(header, spaced.then_some(width));
        // Spare words mean prose, or a title in parts that would shift the columns after it.
        let ends_in_remarks =
            REMARK_TITLES.iter().any(|name| titles.last().is_some_and(|last| last.is_called(name)));
        let has_spare_words = titles.len() > rows[0].cells.len() + usize::from(ends_in_remarks);
        if titles.len() < 2 || (spaced && has_spare_words) {
            return None;
        }
        let is_unit = |cell: &str| {
            is_unit(cell)
                || PATTERN_UNITS.contains(&&*cell.trim_matches(['(', ')', '[', ']']).to_lowercase())
        };
        let is_units =
            next.cells.iter().all(|cell| is_unit(cell) || !cell.contains(char::is_alphanumeric))
                && next.cells.iter().any(|cell| is_unit(cell));
        if is_units {
            for (title, cell) in titles.iter_mut().zip(&next.cells) {
                let unit = cell.trim_matches(['(', ')', '[', ']']);
                if is_unit(unit) && title.unit != Some(unit.to_lowercase()) {
                    *title = set_up::title(&format!("{} ({unit})", title.text));
                }
            }
        }
        let has_numbers: Vec<bool> = (0..titles.len())
            .map(|column| rows.iter().any(|row| is_number(row.cell(column))))
            .collect();
        let is_known = |title: &Title| {
            title.role.is_some() || flags.named_columns().any(|(_, name)| title.is_called(name))
        };
        let known = titles.iter().zip(&has_numbers).filter(|pair| *pair.1 && is_known(pair.0));
        let body_line = if is_units { next } else { header }.last_line + 1;
        Some(Self {
            score: Score { known_titles: known.count(), numbers: 0 },
            titles,
            has_numbers,
            header_lines: header.line..body_line,
            body_line,
        })
    }

    fn names_every_number(&self, row: &Record) -> bool {
        let named = self.titles.iter().filter(|title| !title.text.is_empty()).count();
        named >= 2 && named + 1 >= count_numbers(row)
    }

    /// Reads a header. `spaced_width` is the number of columns, if cells were split at spaces.
    pub(super) fn titles_of(header: &Record, spaced_width: Option<usize>) -> Vec<Title> {
        let mut words: Vec<String> = header.cells.iter().map(|cell| cell.to_string()).collect();
        if header.is_comment() {
            words[0] = words[0].trim_start_matches(['#', '%', '!', '/', ' ']).to_owned();
        }
        if let Some(width) = spaced_width {
            words = rejoin(words, width);
        }
        words.iter().map(|text| set_up::title(text)).collect()
    }
}

/// Puts `Path`, `loss` and `(dB)` back together, while there are more words than columns.
fn rejoin(words: Vec<String>, width: usize) -> Vec<String> {
    let mut remaining = words.iter().filter(|word| !word.is_empty()).count();
    let mut titles: Vec<String> = Vec::new();
    for word in words.into_iter().filter(|word| !word.is_empty()) {
        let crowded = titles.len() + remaining > width;
        let continues = |last: &String| {
            word.starts_with(['(', '['])
                || (crowded && Title::new(&format!("{last} {word}")).is_exact)
        };
        match titles.last_mut() {
            Some(last) if last.len() < 64 && continues(last) => *last = format!("{last} {word}"),
            _ => titles.push(word),
        }
        remaining -= 1;
    }
    titles
}

fn count_numbers(record: &Record) -> usize {
    record.cells.iter().filter(|cell| is_number(cell)).count()
}

fn filled(record: &Record) -> usize {
    record.cells.iter().filter(|cell| !cell.is_empty()).count()
}
