//! `hallray fit`.

use std::path::PathBuf;

use hallray::table::{Measurements, TableOptions};
use hallray::{FitOptions, Result};
use serde_json::json;

use super::console;

/// Fit path-loss models to a table, measured or simulated
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hallray fit walk.csv --freq 28GHz\n  hallray fit walk.xlsx --freq 28GHz --tx-power 10dBm --tx-gain 17 --rx-gain 17 --out fits"
)]
pub(super) struct Args {
    /// Text or xlsx, with distance and either path loss or received power
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Also write a report and its plots into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Reading the table")]
    table: TableOptions,
    #[command(flatten, next_help_heading = "Models")]
    models: FitOptions,
}

pub(super) fn execute(args: Args) -> Result<()> {
    let table = Measurements::read(&args.file, &args.table)?;
    console::list("note", table.notes());
    console::warn(table.warnings());
    let fits = hallray::fit(&table.samples()?, &args.models)?
        .require_any()
        .map_err(|error| error.in_file(&args.file))?;
    args.out.map(|out| hallray::write_fit_report(&table, &fits, &out)).transpose()?;
    if !args.json {
        return console::say(fits.to_string().trim_end());
    }
    console::say_json(&json!({
        "fits": fits.fits,
        "not_fitted": fits.not_fitted,
        "notes": table.notes(),
        "warnings": table.warnings()
    }))
}
