//! What a wideband instrument hears at some receivers of a link.

use glam::DVec3;
use num_complex::Complex64;
use rayon::prelude::*;

use super::row::Row;
use super::signal::{Signal, milliwatts};
use crate::error::Result;
use crate::run::{Dispersion, PreparedLink};
use crate::trace::{Job, Wanted};

/// Steps of frequency across the band.
pub(crate) const RESPONSE_STEPS: u32 = 200;

pub(crate) struct Sounder<'a> {
    link: &'a PreparedLink<'a>,
    dispersion: Option<Dispersion<'a>>,
}

impl<'a> Sounder<'a> {
    pub(crate) fn new(link: &'a PreparedLink<'a>) -> Result<Self> {
        Ok(Self { link, dispersion: Dispersion::new(link)? })
    }

    /// How many lists of paths a signal holds.
    pub(crate) fn parts(&self) -> usize {
        self.dispersion.as_ref().map_or(1, |dispersion| dispersion.parts.len())
    }

    fn points(&self, rows: &[Row]) -> Vec<DVec3> {
        rows.iter().map(|row| self.link.point(row.receiver)).collect()
    }

    /// What a unit of amplitude is in √mW, at `ratio` times the carrier.
    fn unit(&self, row: &Row, ratio: f64) -> f64 {
        let is_aimed = !self.link.budget.has_no_aim(row.distance_m);
        f64::from(is_aimed) * milliwatts(self.link.budget.unit_dbm).sqrt() / ratio
    }

    pub(crate) fn signals(&self, rows: &[Row]) -> Vec<Signal> {
        let (points, mut signals) = (self.points(rows), vec![Signal::default(); rows.len()]);
        let mut add = |job: &Job<'_>, ratio: f64| {
            let offset_mhz = (ratio - 1.0) * self.link.link.frequency_ghz * 1e3;
            for ((signal, row), arrivals) in
                signals.iter_mut().zip(rows).zip(self.link.tracer().arrivals(job, &points))
            {
                signal.add(offset_mhz, &arrivals, self.unit(row, ratio));
            }
        };
        match &self.dispersion {
            None => add(&self.link.job.at_carrier(Wanted::ALL), 1.0),
            Some(dispersion) => dispersion.parts.iter().for_each(|part| add(&part.job, part.ratio)),
        }
        signals
    }

    /// For each row, the field at each step from the foot of the band to its top.
    pub(crate) fn responses(&self, rows: &[Row]) -> Result<Vec<Vec<Complex64>>> {
        let bandwidth_mhz = self.link.simulation.spec().bandwidth_mhz;
        if self.dispersion.is_none() {
            let signals = self.signals(rows);
            return Ok(signals
                .par_iter()
                .map(|one| one.response(bandwidth_mhz, RESPONSE_STEPS))
                .collect());
        }
        let (points, width) = (self.points(rows), self.link.relative_bandwidth());
        let mut responses = vec![Vec::new(); rows.len()];
        for step in 0..=RESPONSE_STEPS {
            let ratio = 1.0 + width * (f64::from(step) / f64::from(RESPONSE_STEPS) - 0.5);
            let job = self.link.detuned(ratio)?;
            for ((response, row), sums) in
                responses.iter_mut().zip(rows).zip(self.link.tracer().sums(&job, &points))
            {
                let field = Complex64::new(sums.re.into(), sums.im.into());
                response.push(field * f64::from(sums.scale) * self.unit(row, ratio));
            }
        }
        Ok(responses)
    }
}
