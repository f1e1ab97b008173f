//! `hallray bench`.

use std::path::PathBuf;

use hallray::{BenchOptions, Result, Scenario};

use super::common::EngineArgs;
use super::console;

/// Time the CPU and every GPU on the same work
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hallray bench --json")]
pub(super) struct Args {
    /// A scenario file [default: the built-in workloads]
    scenario: Option<PathBuf>,
    #[command(flatten)]
    options: BenchOptions,
    /// A folder for a plot, and for a record of every figure that you can send in
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    engine: EngineArgs,
}

pub(super) fn execute(args: Args) -> Result<()> {
    let scenario = args.scenario.map(Scenario::load).transpose()?;
    args.out.as_deref().map(hallray::check_writable).transpose()?;
    let benchmark = hallray::bench(scenario.as_ref(), &args.options, &args.engine.options())?;
    args.out.map(|folder| benchmark.write(&folder)).transpose()?;
    console::warn(&benchmark.warnings);
    console::show(&benchmark, args.json)
}
