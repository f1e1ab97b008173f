//! Path-loss models, fitted by least squares in decibels and ranked by cross-validation.

mod curve;
mod dual_slope;
mod estimate;
mod least_squares;
mod models;
mod options;
mod quick;
mod relative;
mod result;
mod sample;
mod selection;
mod series;
#[cfg(test)]
mod tests;
mod text;

pub use options::FitOptions;
pub use result::{Fit, Fits};
pub use sample::Sample;

pub(crate) use curve::free_space_loss_db;
pub(crate) use quick::{CiAndFi, fit_anchored_ci_and_fi, fit_ci_and_fi};
pub(crate) use sample::standard_polarization;

use crate::error::Result;

/// Fits every model that the samples can support, and says what each of the others lacks.
///
/// Samples are split by transmitter, group, polarisation, line of sight and frequency.
///
/// # Errors
/// An option or a sample is impossible. Too few samples is not an error here: see
/// [`Fits::require_any`].
pub fn fit(samples: &[Sample], options: &FitOptions) -> Result<Fits> {
    options.check()?;
    for (index, sample) in samples.iter().enumerate() {
        sample.check().map_err(|error| error.at(format!("sample {index}")))?;
    }
    Ok(selection::fit_all(&series::split(samples), options))
}
