//! Gathers the rows that path-loss models are fitted to.

use std::sync::Arc;
use std::time::Instant;

use super::summary::Summary;
use crate::channel::{Block, Row};
use crate::error::Result;
use crate::fit::{self, FitOptions, Sample};
use crate::run::Simulation;

/// Beyond this many rows, the fits use a pseudo-random choice of about so many.
const MOST_SAMPLES: u64 = 100_000;

pub(crate) struct FitSamples<'a> {
    options: &'a FitOptions,
    rows: u64,
    started: Instant,
    pub samples: Vec<Sample>,
}

impl<'a> FitSamples<'a> {
    pub(crate) fn new(simulation: &Simulation<'a>) -> Self {
        let (options, rows) = (&simulation.spec().analysis.fit, simulation.rows());
        Self { options, rows, started: simulation.started, samples: Vec::new() }
    }

    /// The choice is by a hash of the receiver, so that it is the same in every link and cannot
    /// beat with the period of a grid.
    pub(crate) fn takes(&self, row: &Row) -> bool {
        let hash = (row.receiver as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        self.rows <= MOST_SAMPLES
            || (hash ^ hash >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
                < u64::MAX / self.rows * MOST_SAMPLES
    }

    pub(crate) fn add(&mut self, block: &Block) {
        let samples: Vec<_> = samples(block, |row| self.takes(row)).collect();
        self.samples.extend(samples);
    }

    pub(crate) fn fit_into(&self, summary: &mut Summary) -> Result<()> {
        let fits = fit::fit(&self.samples, self.options)?;
        (summary.fits, summary.not_fitted) = (fits.fits, fits.not_fitted);
        if self.rows > MOST_SAMPLES {
            summary.warnings.push(format!("The fits, channel statistics and plots use {} of the {} rows, chosen pseudo-randomly; `hallray fit receivers.csv` uses them all.", self.samples.len(), self.rows));
        }
        summary.timings_s.total = self.started.elapsed().as_secs_f64();
        Ok(())
    }
}

/// One for each chosen row that has a path loss.
pub(crate) fn samples(
    block: &Block,
    chosen: impl Fn(&Row) -> bool,
) -> impl Iterator<Item = Sample> {
    let link = &block.link;
    let polarization: Arc<str> = link.polarization.as_str().into();
    block.rows.iter().filter(move |row| chosen(row)).filter_map(move |row| {
        Some(Sample {
            polarization: Some(Arc::clone(&polarization)),
            los: Some(row.los),
            transmitter: Some(link.transmitter as u32),
            group: Some(link.group as u32),
            ..Sample::new(row.distance_m, Some(link.frequency_ghz), row.path_loss_db?)
        })
    })
}
