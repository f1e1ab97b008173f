//! Results on stdout; progress, warnings and errors on stderr.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::Path;
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

use hallray::{Error, Progress, Result};
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

/// How long a run goes before progress shows on a terminal, and between the lines of a log.
const BAR_AFTER: Duration = Duration::from_millis(700);
const LINE_EVERY: Duration = Duration::from_secs(5);

struct Meter {
    /// When the meter began, or last wrote a line.
    since: Instant,
    bar: Option<ProgressBar>,
    /// When each stage was first heard of, and how much it had done.
    starts: BTreeMap<&'static str, (Instant, u64)>,
}

static METER: LazyLock<Mutex<Meter>> = LazyLock::new(|| {
    Mutex::new(Meter { since: Instant::now(), bar: None, starts: BTreeMap::new() })
});

impl Meter {
    /// At the pace of the stage so far, once that has run for a second.
    fn time_left(&mut self, stage: &'static str, done: u64, total: u64) -> String {
        let start = self.starts.entry(stage).or_insert((Instant::now(), done));
        if done <= start.1 {
            *start = (Instant::now(), done);
        }
        let (seconds, gained) = (start.0.elapsed().as_secs_f64(), (done - start.1) as f64);
        // The orders of a search take ever longer.
        if seconds < 1.0 || stage == "searching" {
            return String::new();
        }
        format!(", about {:.0} s left", seconds * total.saturating_sub(done) as f64 / gained)
    }
}

pub(super) fn progress(Progress { stage, done, total, .. }: Progress) {
    let mut meter = METER.lock().unwrap_or_else(PoisonError::into_inner);
    let left = meter.time_left(stage, done, total);
    if io::stderr().is_terminal() && meter.since.elapsed() > BAR_AFTER {
        let style = || {
            ProgressStyle::with_template("{prefix:>12} {wide_bar} {percent:>3}% {elapsed}{msg}")
                .expect("the template is valid")
        };
        let bar = meter.bar.get_or_insert_with(|| ProgressBar::new(total).with_style(style()));
        bar.set_prefix(stage);
        bar.set_message(left);
        bar.set_length(total);
        bar.set_position(done);
    } else if meter.since.elapsed() > LINE_EVERY {
        meter.since = Instant::now();
        let _ = writeln!(io::stderr(), "{stage}: {done} of {total}{left}");
    }
}

fn clear_progress() {
    if let Some(bar) = METER.lock().unwrap_or_else(PoisonError::into_inner).bar.take() {
        bar.finish_and_clear();
    }
}

/// Prints a result. A closed pipe is no failure.
pub(super) fn say(text: impl Display) -> Result<()> {
    clear_progress();
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::output(Path::new("standard output"), error))
        }
        _ => Ok(()),
    }
}

pub(super) fn say_json(value: &impl Serialize) -> Result<()> {
    say(format_args!("{:#}", serde_json::json!(value)))
}

pub(super) fn show(result: &(impl Display + Serialize), as_json: bool) -> Result<()> {
    if as_json { say_json(result) } else { say(result) }
}

pub(super) fn note(text: impl Display) {
    clear_progress();
    // There is nowhere left to report a failure to.
    let _ = writeln!(io::stderr(), "{text}");
}

/// Each on a line of its own, after a word for their kind.
pub(super) fn list(kind: &str, messages: &[impl Display]) {
    messages.iter().for_each(|message| note(format_args!("{kind}: {message}")));
}

pub(super) fn warn(warnings: &[impl Display]) {
    list("warning", warnings);
}
