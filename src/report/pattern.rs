//! The plot of an antenna's pattern.

use std::path::Path;

use crate::error::Result;
use crate::export::folder::OutputFolder;
use crate::physics::pattern::{Pattern, Plane};
use crate::plot::{Axis, Figure};

/// Nulls go down without end, and would flatten the beam.
const RANGE_DB: f64 = 50.0;

pub(crate) fn write(
    path: &Path,
    name: &str,
    frequency_ghz: Option<f64>,
    pattern: &Pattern,
) -> Result<()> {
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let mut out = OutputFolder::open(folder)?;
    let file = path.file_name().unwrap_or_default().to_string_lossy();
    out.write(&file, cuts(name, frequency_ghz, pattern).to_svg())?;
    out.commit(&[])
}

fn cuts(name: &str, frequency_ghz: Option<f64>, pattern: &Pattern) -> Figure {
    let peak_dbi = pattern.peak().gain_dbi;
    let cut = |plane| {
        pattern.cut(plane).into_iter().map(|(angle, dbi)| (angle, dbi.max(peak_dbi - RANGE_DB)))
    };
    let title = frequency_ghz.map_or(name.to_owned(), |ghz| format!("{name} at {ghz} GHz"));
    let angle = Axis::linear("Angle (degrees)").range(-180.0, 180.0);
    Figure::new("pattern", &title, angle, "Gain (dBi)")
        .line("Azimuth cut", cut(Plane::Azimuth))
        .line("Elevation cut", cut(Plane::Elevation))
        .horizontal_rule("Half power", peak_dbi + 10.0 * 0.5_f64.log10())
}
