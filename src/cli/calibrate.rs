//! `hallray calibrate`.

use std::path::PathBuf;

use hallray::table::{Measurements, TableOptions};
use hallray::{CalibrateOptions, Result};

use super::common::{EngineArgs, ScenarioArgs};
use super::console;

/// Fit materials and geometry to measurements
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  hallray calibrate scenario.json --measured walk.csv --free scene.corridor.width_m=2.2..2.6 --out fitted"
)]
pub(super) struct Args {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// A table of power or path loss, by distance or by position
    #[arg(long, value_name = "FILE")]
    measured: PathBuf,
    /// The folder for the fitted scenario and the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    options: CalibrateOptions,
    #[command(flatten, next_help_heading = "Reading the table")]
    table: TableOptions,
    #[command(flatten)]
    engine: EngineArgs,
}

pub(super) fn execute(args: Args) -> Result<()> {
    let (scenario, engine) = (args.scenario.load()?, args.engine.engine()?);
    let measured = Measurements::read(&args.measured, &args.table)?;
    let calibration = engine.calibrate_to_folder(&scenario, &measured, &args.options, &args.out)?;
    console::list("note", &calibration.notes);
    console::warn(&calibration.warnings);
    console::say(format_args!("{calibration}\n\nResults are in {}", args.out.display()))
}
