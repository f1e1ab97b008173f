//! `hallray materials`.

use hallray::units::parse_frequency_ghz;
use hallray::{Result, TabulatedMaterial};

use super::console;

/// List the built-in materials of ITU-R P.2040
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hallray materials --freq 60GHz")]
pub(super) struct Args {
    /// The frequency at which to give their values
    #[arg(long, value_name = "FREQUENCY", value_parser = parse_frequency_ghz, default_value = "28GHz")]
    freq: f64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn execute(args: Args) -> Result<()> {
    let materials = hallray::materials(args.freq)?;
    if args.json {
        return console::say_json(&materials);
    }
    let heading = format!("At {} GHz", args.freq);
    console::say(format_args!("{heading:<18}  permittivity  conductivity S/m    tabulated for"))?;
    for TabulatedMaterial { name, range, permittivity, conductivity_s_per_m, in_range, .. } in
        &materials
    {
        let mark = if *in_range { ' ' } else { '*' };
        console::say(format_args!(
            "{name:<18}  {permittivity:>12.3}  {conductivity_s_per_m:>16.5} {mark}  {range}"
        ))?;
    }
    if materials.iter().any(|material| !material.in_range) {
        console::say("* Out of range: extrapolated from the nearest band.")?;
    }
    console::say("Presets: stud_wall, double_glazing, absorber.")
}
