//! `tracing.dispersive`: a band cut into parts, over each of which every path's amplitude holds.

use std::f64::consts::TAU;

use glam::DVec3;
use num_complex::Complex64;

use super::rest::exact_power;
use super::{Link, Simulation};
use crate::error::Result;
use crate::physics::LIGHT_M_PER_NS;
use crate::trace::{Arrival, Job, Sums, listing};
use crate::transport::Outcome;

/// By the 4-point Gauss-Legendre rule: shares of the band from the carrier, with their weights.
pub(super) const NODES: [[f64; 2]; 4] =
    [[-0.4306, 0.1739], [-0.17, 0.3261], [0.17, 0.3261], [0.4306, 0.1739]];
/// Across one part, amplitudes may change by this share. That errs by under 0.01 dB in its mean.
const MOST_CHANGE: f64 = 0.05;
/// And the frequency by this one, for the walls that no probe is behind.
const WIDEST_PART: f64 = 0.02;
const MOST_PARTS: f64 = 512.0;
/// So many receivers, at so many steps across the band, show how fast amplitudes change.
const PROBES: usize = 32;
const PROBED_STEPS: u32 = 32;

/// A link's band.
pub(super) struct Dispersion<'a> {
    /// Evenly across it.
    pub parts: Vec<Detuned<'a>>,
    /// A few, for the sampled rest, which changes smoothly.
    nodes: Vec<Detuned<'a>>,
}

/// A link at one frequency of its band.
#[derive(Clone)]
pub(super) struct Detuned<'a> {
    pub job: Job<'a>,
    /// Of the frequency to the carrier.
    pub ratio: f64,
    /// The share of the band that it stands for.
    share: f64,
}

impl Detuned<'_> {
    /// Turns its powers into their part of the band's, in the carrier's unit.
    fn weight(&self) -> f64 {
        self.share / self.ratio.powi(2)
    }
}

impl<'a> Dispersion<'a> {
    /// None unless the scenario asks for it.
    pub(super) fn new(
        simulation: &'a Simulation<'a>,
        link: &Link,
        carrier: &Job<'a>,
    ) -> Result<Option<Self>> {
        if !simulation.spec().is_dispersive() {
            return Ok(None);
        }
        let width = simulation.spec().bandwidth_mhz / 1e3 / link.frequency_ghz;
        let detuned = |[offset, share]: [f64; 2]| {
            let ratio = 1.0 + offset * width;
            let mut job = simulation.detuned_job(link, ratio, carrier.found)?;
            job.settings.band_turns_per_m = carrier.settings.band_turns_per_m * share as f32;
            Ok(Detuned { job, ratio, share })
        };
        let layout = &simulation.groups[link.group].0;
        let probes = (0..layout.len()).step_by(layout.len().div_ceil(PROBES) | 1);
        let probes: Vec<_> = probes.map(|index| layout.at(index) - carrier.scene.origin).collect();
        let steps = (0..=PROBED_STEPS)
            .map(|step| detuned([f64::from(step) / f64::from(PROBED_STEPS) - 0.5, 0.0]));
        let change = fastest_change(steps, link.frequency_ghz, &probes)?;
        let count = (change / MOST_CHANGE).max(width / WIDEST_PART).ceil().clamp(1.0, MOST_PARTS);
        let parts = (0..count as u32)
            .map(|part| detuned([(f64::from(part) + 0.5) / count - 0.5, count.recip()]));
        let parts: Vec<_> = parts.collect::<Result<_>>()?;
        let nodes = match parts.len() > NODES.len() {
            true => NODES.map(detuned).into_iter().collect::<Result<_>>()?,
            false => parts.clone(),
        };
        Ok(Some(Self { parts, nodes }))
    }

    /// Turns the sums at the carrier into those of the band, given a way to get others.
    pub(super) fn spread(
        &self,
        sums: &mut [Sums],
        trace: impl Fn(&Job<'_>) -> Result<Vec<Sums>>,
    ) -> Result<()> {
        sums.iter_mut().for_each(|sums| *sums = sums.carrier_alone());
        for part in &self.parts {
            for (whole, sums) in sums.iter_mut().zip(trace(&part.job)?) {
                whole.absorb(&sums, part.weight() as f32);
            }
        }
        Ok(())
    }

    /// The rest over the band, given the band's sums and a way to get both at one frequency.
    pub(super) fn rest(
        &self,
        band: &[Sums],
        mut sample: impl FnMut(&Job<'_>) -> Result<(Vec<Sums>, Outcome)>,
    ) -> Result<Outcome> {
        let (mut whole, mut exact) = (Outcome::default(), vec![0.0; band.len()]);
        for node in &self.nodes {
            let (sums, outcome) = sample(&node.job)?;
            whole.absorb(outcome, node.weight());
            exact
                .iter_mut()
                .zip(&sums)
                .for_each(|(sum, sums)| *sum += node.weight() * exact_power(sums));
        }
        // The exact paths may ripple across the band, which its many parts follow better.
        for ((rest, of_nodes), band) in whole.rests.iter_mut().zip(exact).zip(band) {
            let finer = if of_nodes > 0.0 { exact_power(band) / of_nodes } else { 1.0 };
            rest.local_mean = rest.power + (rest.local_mean - rest.power).max(0.0) * finer;
        }
        Ok(whole)
    }
}

/// How much the amplitudes change across the band, apart from the turn that their delays explain:
/// the RMS over a receiver's paths, as a share of theirs, at the receiver where it is most.
fn fastest_change<'a>(
    steps: impl Iterator<Item = Result<Detuned<'a>>>,
    carrier_ghz: f64,
    probes: &[DVec3],
) -> Result<f64> {
    let (mut before, mut sums) = (None::<(f64, Vec<Vec<Arrival>>)>, vec![[0.0; 2]; probes.len()]);
    for step in steps {
        let Detuned { job, ratio, .. } = step?;
        let lists = listing::map_arrivals(&job, probes, &|_, arrivals| arrivals.to_vec());
        if let Some((earlier_ratio, earlier)) = &before {
            let turns_per_m = (ratio - earlier_ratio) * carrier_ghz / LIGHT_M_PER_NS;
            for (([change, power], old), new) in sums.iter_mut().zip(earlier).zip(&lists) {
                for (old, new) in
                    old.iter().zip(new).filter(|(old, new)| old.candidate == new.candidate)
                {
                    let expected = old.field() / earlier_ratio
                        * Complex64::cis(-TAU * turns_per_m * old.flight_m);
                    *change += (new.field() / ratio - expected).norm_sqr();
                    *power += expected.norm_sqr();
                }
            }
        }
        before = Some((ratio, lists));
    }
    let shares = sums.iter().filter(|sums| sums[1] > 0.0).map(|[change, power]| change / power);
    Ok(f64::from(PROBED_STEPS) * shares.fold(0.0, f64::max).sqrt())
}
