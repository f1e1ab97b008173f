//! The output folder of `fit`.

use std::path::Path;

use serde_json::json;

use crate::error::Result;
use crate::export::folder::OutputFolder;
use crate::export::json::json_text;
use crate::export::manifest;
use crate::fit::Fits;
use crate::import::table::Measurements;
use crate::report;

const MANIFEST: &str = "fits.json";

/// Writes `fits.json`, `report.html` and its plots for the fits to a table.
///
/// # Errors
/// The table gives no samples, or the folder cannot be written to. Earlier results stay whole.
pub fn write_fit_report(measurements: &Measurements, fits: &Fits, folder: &Path) -> Result<()> {
    let samples = measurements.samples()?;
    let mut out = OutputFolder::open(folder)?;
    report::fit::page(measurements, &samples, fits).write(&mut out)?;

    let json = json!({
        "version": env!("CARGO_PKG_VERSION"),
        "fits": fits.fits,
        "not_fitted": fits.not_fitted,
        "notes": measurements.notes(),
        "warnings": measurements.warnings(),
        "files": manifest::files(&out, MANIFEST),
    });
    out.write(MANIFEST, json_text(&json))?;
    manifest::commit(out, MANIFEST, &[])
}
