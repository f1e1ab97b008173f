//! Counts the paths between ports, and then fills the channel's arrays a few receivers at a time.

use std::f64::consts::PI;
use std::ops::Range;

use super::arrays::ChannelArrays;
use super::destination::Destination;
use super::links::{Polarized, PortLinks};
use super::port_paths::PortPaths;
use super::ports::Ports;
use super::rest;
use super::statistics::{self, Examined, MimoLink};
use crate::channel::block::Block;
use crate::error::Result;
use crate::physics::wavelength_m;
use crate::run::{Clock, Effort, Link, PreparedLink, SampledRest, Simulation, drive};
use crate::scenario::channel::ChannelOptions;

/// About so many bytes of the arrays are made at a time.
const BYTES_AT_A_TIME: f64 = 8e6;
/// And so many pairs of elements counted.
const COUNTED_PAIRS: usize = 1 << 14;

pub(crate) struct Mimo<'a> {
    pub links: PortLinks<'a>,
    options: ChannelOptions,
    pub shape: [usize; 5],
    /// Receivers with an element on or beyond a surface.
    pub buried: usize,
    /// The pairs of polarisations whose rest did not converge.
    pub rough_rests: Vec<([usize; 2], SampledRest)>,
}

impl<'a> Mimo<'a> {
    /// Searches and counts, and fails as soon as it is plain that the channel will not fit.
    pub(crate) fn new(simulation: &'a Simulation<'a>, destination: Destination) -> Result<Self> {
        let (mut links, options) =
            (PortLinks::new(simulation)?, simulation.spec().analysis.channel.unwrap_or_default());
        let most = |ends: &[Ports]| ends.iter().map(Ports::count).max().unwrap_or(1);
        let receivers = simulation.groups.iter().map(|group| group.0.len()).sum();
        let shape =
            [receivers, most(&links.receiving), links.sending.len(), most(&links.sending), 1];
        destination.admit(shape, ChannelArrays::bytes_a_path(options.time_steps))?;
        links.searches =
            (0..shape[2]).map(|transmitter| links.search(transmitter)).collect::<Result<_>>()?;
        let mut mimo = Self { links, options, shape, buried: 0, rough_rests: Vec::new() };
        mimo.count_paths(destination)?;
        Ok(mimo)
    }

    fn bytes_a_path(&self) -> f64 {
        ChannelArrays::bytes_a_path(self.options.time_steps)
    }

    fn has_rest(&self) -> bool {
        self.options.rest && self.links.simulation.accuracy_db().is_some()
    }

    /// Each group in turn, so many receivers at a time.
    fn stretches(&self, receivers: usize) -> impl Iterator<Item = (usize, Range<usize>)> + use<'a> {
        self.links.simulation.groups.iter().enumerate().flat_map(move |(group, (layout, _))| {
            (0..layout.len())
                .step_by(receivers)
                .map(move |first| (group, first..layout.len().min(first + receivers)))
        })
    }

    fn count_paths(&mut self, destination: Destination) -> Result<()> {
        let (scene, watch, mut done) =
            (self.links.simulation.scene(), self.links.simulation.engine.watch(), 0);
        let of_rest = if self.has_rest() { rest::SLOTS } else { 0 };
        for (group, receivers) in
            self.stretches(COUNTED_PAIRS.div_ceil(self.shape[1] * self.shape[3]))
        {
            watch.report("counting", done, self.shape[0] as u64)?;
            done += receivers.len() as u64;
            for (transmitter, search) in self.links.searches.iter().enumerate() {
                let (_, link) =
                    self.links.polarized(transmitter, group).next().expect("every end has a port");
                let elements = self.links.elements(transmitter, group, receivers.clone());
                self.buried += if transmitter == 0 { elements.buried(scene) } else { 0 };
                let counts = search.map(scene, &elements.boxes, |candidates| {
                    link.tracer()
                        .most_paths(&link.job.with_candidates(candidates), &elements.points)
                });
                self.shape[4] = self.shape[4].max(counts.into_iter().max().unwrap_or(0) + of_rest);
            }
            destination.admit(self.shape, self.bytes_a_path())?;
        }
        watch.check()
    }

    /// Takes the run's own rows, for their sampled rest.
    pub(crate) fn add(&mut self, block: &Block) {
        let (simulation, link) = (self.links.simulation, &block.link);
        if self.has_rest() && !simulation.is_dispersive() {
            let link = PreparedLink::with_candidates(
                simulation,
                link,
                0,
                &self.links.searches[link.transmitter].centre,
            );
            self.links.polarizations[0].rests.add(&link, block);
        }
    }

    /// Once the run has ended: samples the rests that it has not, given how far its own got.
    pub(crate) fn sample_other_rests(&mut self, own: Option<SampledRest>) -> Result<()> {
        let Some(own) = own.filter(|_| self.has_rest()) else { return Ok(()) };
        // A cross-polar rest is faint, and would take far more rays to be as accurate.
        let effort = Effort::AtCarrier {
            most_rays: 2 * (own.rays / self.links.simulation.links().count() as u64),
        };
        for Polarized { sides, simulation, rests } in &mut self.links.polarizations {
            if rests.0.is_empty() {
                let sampled = drive(simulation, effort, Clock::Wall, rests)?.sampling;
                self.rough_rests
                    .extend(sampled.filter(|rest| !rest.converged).map(|rest| (*sides, rest)));
            }
        }
        Ok(())
    }

    /// With the whole shape, and no values yet.
    pub(crate) fn empty(&self) -> ChannelArrays {
        ChannelArrays {
            shape: self.shape,
            time_steps: self.options.time_steps as usize,
            ..Default::default()
        }
    }

    /// Hands `sink` the receivers in order, a few at a time, and traces the next meanwhile.
    pub(crate) fn stream(
        &self,
        mut sink: impl FnMut(&mut ChannelArrays) -> Result<()> + Send,
    ) -> Result<Vec<MimoLink>> {
        let a_receiver = self.shape[1..].iter().product::<usize>() as f64 * self.bytes_a_path();
        let (watch, groups) = (self.links.simulation.engine.watch(), self.links.receiving.len());
        let mut examined = Vec::from_iter((0..self.shape[2] * groups).map(|_| Vec::new()));
        let (mut next, mut ready, mut done) =
            (ChannelArrays::default(), ChannelArrays::default(), 0);
        for (group, receivers) in self.stretches((BYTES_AT_A_TIME / a_receiver).ceil() as usize) {
            watch.report("channel", done, self.shape[0] as u64)?;
            done += receivers.len() as u64;
            let make = || {
                let paths = PortPaths::trace(&self.links, group, receivers);
                for transmitter in 0..self.shape[2] {
                    examined[transmitter * groups + group]
                        .extend(self.examine(&paths, transmitter));
                }
                self.fill(&mut next, &paths);
            };
            rayon::join(make, || sink(&mut ready)).1?;
            std::mem::swap(&mut next, &mut ready);
        }
        watch.check()?;
        sink(&mut ready)?;
        let summarise = |(link, examined): (Link, &Vec<Examined>)| {
            let ports = self.links.port_counts(link.transmitter, link.group);
            MimoLink::new(link, ports, self.options.snr_db, examined)
        };
        Ok(self.links.simulation.links().zip(&examined).map(summarise).collect())
    }

    fn examine(&self, paths: &PortPaths<'_>, transmitter: usize) -> impl Iterator<Item = Examined> {
        let ports = self.links.port_counts(transmitter, paths.group);
        let stride = statistics::stride(self.links.simulation.groups[paths.group].0.len(), ports);
        let chosen = paths.receivers.clone().enumerate().filter(move |one| one.1 % stride == 0);
        chosen.filter_map(move |(nth, _)| {
            Examined::new(ports, |ours, theirs| paths.pair(nth, ours, transmitter, theirs))
        })
    }

    fn fill(&self, arrays: &mut ChannelArrays, paths: &PortPaths<'_>) {
        let [_, receiving, transmitters, sending, slots] = self.shape;
        let pair = |index: usize| {
            let line = index / (transmitters * sending);
            let (transmitter, port) = (index / sending % transmitters, index % sending);
            paths.pair(line / receiving, line % receiving, transmitter, port)
        };
        let pairs: Vec<_> =
            (0..paths.receivers.len() * receiving * transmitters * sending).map(pair).collect();
        let unit = wavelength_m(self.links.simulation.spec().frequencies_ghz[0]) / (4.0 * PI);
        arrays.refill(
            [paths.receivers.len(), receiving, transmitters, sending, slots],
            &pairs,
            unit,
            &self.options,
        )
    }
}
