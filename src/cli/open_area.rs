//! `hallray open-area`.

use hallray::{Result, Scenario};
use serde_json::{Value, json};

use super::common::{BuildArgs, Settings};
use super::walk::values::{material, size_m};
use super::walk::{VALUES_HELP, WalkArgs};

/// Simulate a walk over open ground, and fit path-loss models
#[derive(clap::Args)]
#[command(after_help = format!("{VALUES_HELP}

Example:
  hallray open-area --length 100 --freq 28GHz --out my-field"))]
pub(super) struct Args {
    /// From the transmitter to the end of the walk
    #[arg(long, allow_hyphen_values = true, value_parser = size_m)]
    length: f64,
    /// What the ground is made of
    #[arg(long, alias = "floor", value_name = "MATERIAL", default_value = "concrete", value_parser = material)]
    ground: Value,
    #[command(flatten)]
    walk: WalkArgs,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    build: BuildArgs,
}

pub(super) fn execute(args: Args) -> Result<()> {
    let scene = json!({"open_area": {"length_m": args.length}});
    let centre_line = [[0.0, 0.0], [args.length, 0.0]];
    let mut json = args.walk.scenario(scene, json!({"floor": args.ground}), &centre_line, 0.0)?;
    // A single plane reflects a ray only once.
    json["tracing"]["max_reflections"] = 1.into();
    let scenario = args.settings.apply(Scenario::from_json(json, "")?)?;
    args.build.run(&args.build.engine()?, &scenario)
}
