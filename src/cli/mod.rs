//! One thin file for each command, over the library's public API alone.

mod bench;
mod calibrate;
mod common;
mod compare;
mod completions;
mod console;
mod corridor;
mod devices;
mod example;
mod fit;
mod inspect;
mod materials;
mod open_area;
mod plan;
mod run;
mod schema;
mod start;
mod sweep;
mod walk;

use std::ffi::OsString;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, PoisonError};

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use hallray::{ErrorKind, Result};

/// An exact radio-propagation ray tracer for corridors, open areas and buildings.
#[derive(Parser)]
#[command(name = "hallray", bin_name = "hallray", version, max_term_width = 100)]
#[command(
    after_help = "Start with:\n  hallray corridor --length 40 --width 2.4 --height 2.8 --freq 28GHz --out my-corridor"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Corridor(Box<corridor::Args>),
    OpenArea(Box<open_area::Args>),
    Start(start::Args),
    Run(run::Args),
    Compare(Box<compare::Args>),
    Fit(Box<fit::Args>),
    Plan(plan::Args),
    Calibrate(Box<calibrate::Args>),
    Sweep(sweep::Args),
    Bench(bench::Args),
    Inspect(inspect::Args),
    Materials(materials::Args),
    Devices(devices::Args),
    Schema(schema::Args),
    Example(example::Args),
    Completions(completions::Args),
}

fn execute(command: Command) -> Result<()> {
    match command {
        Command::Corridor(args) => corridor::execute(*args),
        Command::OpenArea(args) => open_area::execute(*args),
        Command::Start(args) => start::execute(args),
        Command::Run(args) => run::execute(args),
        Command::Compare(args) => compare::execute(*args),
        Command::Fit(args) => fit::execute(*args),
        Command::Plan(args) => plan::execute(args),
        Command::Calibrate(args) => calibrate::execute(*args),
        Command::Sweep(args) => sweep::execute(args),
        Command::Bench(args) => bench::execute(args),
        Command::Inspect(args) => inspect::execute(args),
        Command::Materials(args) => materials::execute(args),
        Command::Devices(args) => devices::execute(args),
        Command::Schema(args) => schema::execute(args),
        Command::Example(args) => example::execute(args),
        Command::Completions(args) => completions::execute(args),
    }
}

/// Runs a command line, and returns the exit code.
pub(crate) fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let mut command = Cli::command();
    let parsed = command.try_get_matches_from_mut(arguments).and_then(|matches| {
        common::echo_bare_frequencies(&command, &matches);
        Cli::from_arg_matches(&matches)
    });
    let cli = match parsed {
        Ok(cli) => cli,
        Err(usage) => {
            // A closed pipe is no failure.
            let _ = usage.print();
            return if usage.use_stderr() { 2 } else { 0 };
        }
    };
    match guarded(|| execute(cli.command)) {
        Ok(Ok(())) => 0,
        Ok(Err(error)) => {
            console::note(format_args!("error: {error}"));
            if error.kind() == ErrorKind::Input { 2 } else { 1 }
        }
        Err(fault) => {
            console::note(format_args!(
                "error: a fault in hallray: {fault}\n  Please report it, with the command and its files."
            ));
            1
        }
    }
}

/// Keeps a panic quiet unless it escapes, since the library recovers from those of GPU drivers
/// and of damaged workbooks.
fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    static LAST_PANIC: Mutex<String> = Mutex::new(String::new());
    let last = || LAST_PANIC.lock().unwrap_or_else(PoisonError::into_inner);
    panic::set_hook(Box::new(move |panic| {
        let place = panic.location().map(|place| format!(" ({place})")).unwrap_or_default();
        let payload = panic.payload();
        let owned = payload.downcast_ref::<String>().map(String::as_str);
        let cause = owned.or(payload.downcast_ref::<&str>().copied()).unwrap_or("unknown");
        *last() = format!("{cause}{place}");
    }));
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|_| last().clone())
}
