//! `hallray compare`.

use std::path::PathBuf;

use hallray::table::{Measurements, TableOptions};
use hallray::{CompareOptions, Error, Result};

use super::common::{EngineArgs, ScenarioArgs};
use super::console;

/// Compare free space, two rays, five rays and full tracing, with each other or a measurement
#[derive(clap::Args)]
#[command(
    mut_arg("model", |model| model.hide(true)),
    after_help = "Examples:\n  hallray compare scenario.json --out compared --tolerance 2\n  hallray compare scenario.json --out compared --measured walk.csv"
)]
pub(super) struct Args {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    options: CompareOptions,
    /// A table of path loss or received power, by distance or position, to be the reference
    #[arg(long, value_name = "FILE")]
    measured: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Reading the measurements")]
    table: TableOptions,
    #[command(flatten)]
    engine: EngineArgs,
}

pub(super) fn execute(args: Args) -> Result<()> {
    if args.measured.is_none() && args.table != TableOptions::default() {
        return Err(Error::input("a flag describes measurements, but none are given")
            .remedy("Add --measured FILE. To change the scenario, use --set KEY.PATH=VALUE."));
    }
    let scenario = args.scenario.load()?;
    let measured = args.measured.map(|file| Measurements::read(&file, &args.table)).transpose()?;
    let engine = args.engine.engine()?;
    let comparison =
        engine.compare_to_folder(&scenario, &args.options, measured.as_ref(), &args.out)?;
    console::list("note", &comparison.notes);
    console::warn(&comparison.warnings);
    console::say(&comparison)
}
