//! Puts one run together: its rows from `channel`, its warnings from `cautions`, and its fits.

mod fit_samples;
mod stream;
mod summary;

pub(crate) use self::fit_samples::{FitSamples, samples};
pub(crate) use self::stream::{Purpose, collect, complete_channel, stream};
pub use self::summary::{Results, Summary};
