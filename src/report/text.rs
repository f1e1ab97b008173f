//! A run in a few lines, for a terminal.

use std::fmt::{self, Display, Formatter};

use crate::fit::Fit;
use crate::results::Summary;
use crate::run::Link;
use crate::text::counted;

const MOST_SERIES: usize = 6;

impl Display for Summary {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let search = if self.complete { "complete" } else { "not complete: some may be missing" };
        let (paths, rows) = (counted(self.paths, "path"), counted(self.rows, "row"));
        writeln!(f, "{paths} in {rows}, {search}")?;
        if let Some(rest) = &self.sampling {
            writeln!(f, "Sampled rest: {rest}")?;
        }
        let (kind, device) = (self.backend.kind.to_uppercase(), &self.backend.device);
        write!(f, "Back end: {kind} {device}, {:.3} s", self.timings_s.total)?;
        for coverage in self.coverage.iter().take(MOST_SERIES) {
            write!(f, "\nCoverage of group {} at {} GHz:", coverage.group, coverage.frequency_ghz)?;
            let share = |[dbm, share]: &[f64; 2]| format!(" {:.0}% at {dbm} dBm", 100.0 * share);
            f.write_str(&Vec::from_iter(coverage.power_at_least.iter().map(share)).join(","))?;
        }

        let simple: Vec<_> =
            self.fits.iter().filter(|fit| matches!(fit.model(), "ci" | "fi")).collect();
        let series: Vec<_> = simple.chunk_by(|a, b| a.label() == b.label()).collect();
        for fits in series.iter().take(MOST_SERIES) {
            write!(f, "\n{}: {}", fits[0].label(), counted(fits[0].points as u64, "point"))?;
            for model in ["ci", "fi"] {
                if let Some(fit) = fits.iter().find(|fit| fit.model() == model) {
                    let (name, values) = (model_name(fit), parameters(fit));
                    write!(f, "\n  {name}  {values}, sigma {:.2} dB", fit.sigma_db)?;
                }
            }
        }
        match (series.len(), self.not_fitted.first()) {
            (0, Some(reason)) => write!(f, "\nNo fits: {reason}"),
            (count, _) if count > MOST_SERIES => {
                write!(f, "\nand {} more in summary.json", count - MOST_SERIES)
            }
            _ => Ok(()),
        }
    }
}

pub(super) fn link_name(Link { transmitter, group, frequency_ghz, polarization }: &Link) -> String {
    format!("{frequency_ghz} GHz, {polarization}, Tx {transmitter}, group {group}")
}

/// As the papers spell it.
pub(super) fn model_name(fit: &Fit) -> String {
    let word = |word: &str| match word {
        "ci" | "fi" | "abg" | "cif" | "cix" | "abgx" | "fa" => word.to_uppercase(),
        _ => word.to_owned(),
    };
    fit.model().split('-').map(word).collect::<Vec<_>>().join("-")
}

/// Each with the larger of its standard errors.
pub(super) fn parameters(fit: &Fit) -> String {
    let one = |(name, value): (&str, f64)| match fit.larger_error(name) {
        Some(error) => format!("{name} = {value:.3} ± {error:.3}"),
        None => format!("{name} = {value:.3}"),
    };
    fit.parameters().map(one).collect::<Vec<_>>().join(", ")
}
