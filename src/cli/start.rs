//! `hallray start`.

use std::path::PathBuf;

use hallray::{Engine, Options, Result, StartOptions};

use super::console;

/// Write a first scenario for a scene or a floor plan: guessed materials, a transmitter and a map
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  hallray start building.glb --out site\n  hallray run site/scenario.json --out site --view"
)]
pub(super) struct Args {
    /// A scene (.glb, .gltf, .obj, .stl, .ply, .xml) or a drawing (.dxf)
    file: PathBuf,
    /// The folder for scenario.json
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    options: StartOptions,
}

pub(super) fn execute(args: Args) -> Result<()> {
    let start = Engine::new(Options::default())?.start(&args.file, &args.options, &args.out)?;
    console::warn(&start.warnings);
    console::list("guess", &start.guesses);
    let (path, out) = (start.path.display(), args.out.display());
    console::say(format_args!(
        "Check the guesses in {path}, then:\n  hallray run \"{path}\" --out \"{out}\" --view"
    ))
}
