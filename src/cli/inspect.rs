//! `hallray inspect`.

use std::path::{Path, PathBuf};

use hallray::{
    AntennaFacts, AntennaOptions, DrawingFacts, Engine, Error, Options, Result, Scenario,
};

use super::console;

/// Show what hallray makes of a scene, a drawing, a scenario or an antenna file
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hallray inspect building.glb\n  hallray inspect patch.ffd --boresight +z --plot patch.svg"
)]
pub(super) struct Args {
    /// A scene (.glb, .gltf, .obj, .stl, .ply, .xml), a drawing (.dxf), a scenario (.json) or an
    /// antenna file (.msi, .pln, .uan, .ffd, .ffs, or a table of cuts or of the sphere)
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Plot the azimuth and elevation cuts
    #[arg(long, value_name = "OUT.svg", help_heading = "Antenna files")]
    plot: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Antenna files")]
    antenna: AntennaOptions,
}

pub(super) fn execute(args: Args) -> Result<()> {
    if AntennaFacts::reads(&args.file) {
        let facts = AntennaFacts::read(&args.file, &args.antenna)?;
        args.plot.map(|path| plot(&facts, &path)).transpose()?;
        console::warn(&facts.warnings);
        return console::show(&facts, args.json);
    }
    if args.plot.is_some() || args.antenna != AntennaOptions::default() {
        return Err(Error::input("is not an antenna file")
            .in_file(&args.file)
            .remedy("Leave out --plot, --boresight, --up, --gain-dbi and --freq."));
    }
    if DrawingFacts::reads(&args.file) {
        let facts = DrawingFacts::read(&args.file)?;
        console::warn(&facts.warnings);
        return console::show(&facts, args.json);
    }
    let engine = Engine::new(Options::default())?;
    let facts = match args.file.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("json" | "") => engine.inspect_scenario(&Scenario::load(&args.file)?),
        _ => engine.inspect_scene(&args.file),
    }?;
    console::warn(&facts.warnings);
    console::show(&facts, args.json)
}

fn plot(facts: &AntennaFacts, path: &Path) -> Result<()> {
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        return Err(Error::input("the plot is SVG").at("--plot").remedy("End its name in .svg."));
    }
    facts.write_plot(path)
}
