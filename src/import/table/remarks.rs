//! What the reader tells the user, with rows gathered by reason so that it stays short.

use std::ops::RangeInclusive;

/// How many runs of lines one remark lists before it only counts them.
const RUNS_LISTED: usize = 20;

#[derive(Default)]
pub(super) struct Remarks {
    notes: Vec<String>,
    warnings: Vec<String>,
    counted: Vec<Occurrences>,
}

struct Occurrences {
    reason: String,
    is_warning: bool,
    example: Option<String>,
    runs: Vec<RangeInclusive<usize>>,
    unlisted: usize,
}

impl Remarks {
    pub(super) fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    pub(super) fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    /// Records a line that holds nothing to read.
    pub(super) fn skip(&mut self, line: usize, reason: &str) {
        self.occurrences(line, &format!("skipped, {reason}"), false, None);
    }

    /// Records a line that the user should look at, with the cell at fault.
    pub(super) fn doubt(&mut self, line: usize, reason: &str, cell: Option<&str>) {
        self.occurrences(line, reason, true, cell);
    }

    fn occurrences(&mut self, line: usize, reason: &str, is_warning: bool, cell: Option<&str>) {
        let Some(occurrences) =
            self.counted.iter_mut().find(|occurrences| occurrences.reason == reason)
        else {
            let (reason, example) = (reason.to_owned(), cell.map(excerpt));
            return self.counted.push(Occurrences {
                reason,
                is_warning,
                example,
                runs: vec![line..=line],
                unlisted: 0,
            });
        };
        let has_room = occurrences.runs.len() < RUNS_LISTED;
        match occurrences.runs.last_mut() {
            Some(run) if line <= run.end() + 1 => *run = *run.start()..=line,
            _ if has_room => occurrences.runs.push(line..=line),
            _ => occurrences.unlisted += 1,
        }
    }

    /// Why rows were left out, for when none remain.
    pub(super) fn reasons(&self) -> String {
        Vec::from_iter(self.counted.iter().map(Occurrences::describe)).join("; ")
    }

    /// The notes, then the warnings.
    pub(super) fn finish(mut self) -> (Vec<String>, Vec<String>) {
        for occurrences in &self.counted {
            let list = if occurrences.is_warning { &mut self.warnings } else { &mut self.notes };
            list.push(occurrences.describe());
        }
        (self.notes, self.warnings)
    }
}

impl Occurrences {
    fn describe(&self) -> String {
        let runs = self.runs.iter().map(|run| match (run.start(), run.end()) {
            (start, end) if start == end => start.to_string(),
            (start, end) => format!("{start}-{end}"),
        });
        let lines = Vec::from_iter(runs).join(", ");
        let plural = if lines.contains([',', '-']) { "s" } else { "" };
        let more =
            if self.unlisted > 0 { format!(" and {} more", self.unlisted) } else { String::new() };
        let example = self.example.as_ref().map_or(String::new(), |cell| format!(" ({cell})"));
        format!("line{plural} {lines}{more}: {}{example}", self.reason)
    }
}

/// Text from a file, quoted, cut short and safe to print on a terminal.
pub(super) fn excerpt(text: &str) -> String {
    let mut chars = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = chars.by_ref().take(60).collect();
    format!("`{start}{}`", if chars.next().is_some() { "…" } else { "" })
}
