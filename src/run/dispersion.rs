//! `tracing.dispersive`: a band cut into parts, over each of which every path's amplitude holds.

use std::f64::consts::TAU;

use glam::DVec3;
use num_complex::Complex64;

use super::prepared_link::PreparedLink;
use crate::error::Result;
use crate::physics::LIGHT_M_PER_NS;
use crate::physics::lane::Scalar;
use crate::trace::{Job, Sums};
use crate::transport::Outcome;

/// By the 4-point Gauss-Legendre rule: shares of the band from the carrier, with their weights.
pub(crate) const NODES: [[f64; 2]; 4] =
    [[-0.4306, 0.1739], [-0.17, 0.3261], [0.17, 0.3261], [0.4306, 0.1739]];
/// Across one part, amplitudes may change by this share. That errs by under 0.01 dB in its mean.
const MOST_CHANGE: f64 = 0.05;
/// And the frequency by this one.
const WIDEST_PART: f64 = 0.02;
/// A wall that passes or reflects less of the power than this has no say.
const NEGLIGIBLE: f64 = 1e-11;
const MOST_PARTS: f64 = 512.0;
/// So many receivers, and each wall, at so many steps across the band, show how fast amplitudes change.
const PROBES: usize = 32;
const PROBED_STEPS: u32 = 32;

/// A link's band.
pub(crate) struct Dispersion<'a> {
    /// Evenly across it.
    pub parts: Vec<Detuned<'a>>,
    /// A few, for the sampled rest, which changes smoothly.
    nodes: Vec<Detuned<'a>>,
}

/// A link at one frequency of its band.
#[derive(Clone)]
pub(crate) struct Detuned<'a> {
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
    pub(crate) fn new(link: &PreparedLink<'a>) -> Result<Option<Self>> {
        if !link.simulation.is_dispersive() {
            return Ok(None);
        }
        let (carrier, width) = (&link.job, link.relative_bandwidth());
        let detuned = |[offset, share]: [f64; 2]| {
            let ratio = 1.0 + offset * width;
            let mut job = link.detuned(ratio)?;
            job.settings.band_turns_per_m = carrier.settings.band_turns_per_m * share as f32;
            Ok(Detuned { job, ratio, share })
        };
        let layout = link.layout();
        let probes = (0..layout.len()).step_by(layout.len().div_ceil(PROBES) | 1);
        let probes: Vec<_> = probes.map(|index| link.point(index)).collect();
        let steps = (0..=PROBED_STEPS)
            .map(|step| detuned([f64::from(step) / f64::from(PROBED_STEPS) - 0.5, 0.0]));
        // An array's outer elements turn against its centre, in any direction that no probe lies in.
        let spans = carrier
            .antennas
            .iter()
            .flat_map(|one| [0, 1].map(|axis| (one.elements[axis] - 1.0) * one.spacing[axis]));
        let squint = 2.0 * width * f64::from(spans.fold(0.0, f32::max));
        let change = fastest_change(steps, link, &probes)?.max(squint);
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

    /// The sums over the band, given a way to get those of one job.
    pub(super) fn sums(
        &self,
        carrier: &Job<'_>,
        trace: impl Fn(&Job<'_>) -> Result<Vec<Sums>>,
    ) -> Result<Vec<Sums>> {
        let mut sums: Vec<_> = trace(carrier)?.iter().map(Sums::carrier_alone).collect();
        for part in &self.parts {
            for (whole, sums) in sums.iter_mut().zip(trace(&part.job)?) {
                whole.absorb(&sums, part.weight() as f32);
            }
        }
        Ok(sums)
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
            for (sum, sums) in exact.iter_mut().zip(&sums) {
                *sum += node.weight() * sums.power();
            }
        }
        // The exact paths may ripple across the band, which its many parts follow better.
        for ((rest, of_nodes), band) in whole.rests.iter_mut().zip(exact).zip(band) {
            let finer = if of_nodes > 0.0 { band.power() / of_nodes } else { 1.0 };
            rest.local_mean = rest.power + (rest.local_mean - rest.power).max(0.0) * finer;
        }
        Ok(whole)
    }
}

/// An amplitude, and its delay as a length.
type Echo = (Complex64, f64);

/// How much amplitudes change across the band, apart from the turn that their delays explain: the
/// RMS over a receiver's paths as a share of theirs, or the same for a wall, wherever it is most.
fn fastest_change<'a>(
    steps: impl Iterator<Item = Result<Detuned<'a>>>,
    link: &PreparedLink<'_>,
    probes: &[DVec3],
) -> Result<f64> {
    let (mut before, mut sums) = (None::<(f64, Vec<Vec<Echo>>)>, Vec::new());
    for step in steps {
        let Detuned { job, ratio, .. } = step?;
        let mut lists = link.tracer().map_arrivals(&job, probes, &|_, arrivals| {
            Vec::from_iter(arrivals.iter().map(|one| (one.field() / ratio, one.flight_m)))
        });
        lists.extend(wall_echoes(&job).map(|echo| vec![echo]));
        sums.resize(lists.len(), [0.0; 2]);
        if let Some((earlier_ratio, earlier)) = &before {
            let turns_per_m = (ratio - earlier_ratio) * link.link.frequency_ghz / LIGHT_M_PER_NS;
            for (([change, power], old), new) in sums.iter_mut().zip(earlier).zip(&lists) {
                for ((old, flight_m), (new, _)) in old.iter().zip(new) {
                    *change +=
                        (new - old * Complex64::cis(-TAU * turns_per_m * flight_m)).norm_sqr();
                    *power += old.norm_sqr();
                }
            }
        }
        before = Some((ratio, lists));
    }
    let heard = sums
        .iter()
        .enumerate()
        .filter(|(nth, sums)| sums[1] > if *nth < probes.len() { 0.0 } else { NEGLIGIBLE });
    let shares = heard.map(|(_, [change, power])| change / power);
    Ok(f64::from(PROBED_STEPS) * shares.fold(0.0, f64::max).sqrt())
}

/// What each wall reflects, and passes if paths may cross it: head on, and at 60°.
fn wall_echoes<'a>(job: &'a Job<'_>) -> impl Iterator<Item = Echo> + 'a {
    let (walls, crosses) = (&job.walls, job.candidates.limits.transmissions > 0);
    let cases = (0..walls.layerings.len() as u32)
        .flat_map(|layering| [1.0, 0.5].map(|cosine| (layering, Scalar(cosine))));
    cases.flat_map(move |(layering, cosine)| {
        let [back, through] =
            walls.smooth_wall(layering, cosine).map(|one| Complex64::new(one.te.re.0, one.te.im.0));
        [
            (back, 0.0),
            (through * f64::from(crosses), walls.delay(layering, cosine).0 * job.wavelength_m),
        ]
    })
}
