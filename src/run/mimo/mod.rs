//! The channel between every pair of ports.
//!
//! Each element is an antenna of its own, at its own place, so wavefronts are spherical across the
//! arrays. A first pass counts the paths, since arrays need their shape before they are filled.

mod arrays;
mod piece;
mod ports;
mod rest;
mod room;
mod sender;
mod statistics;

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use self::arrays::ChannelArrays;
use self::piece::Piece;
use self::ports::Ports;
use self::rest::Remainder;
pub(crate) use self::room::Room;
use self::sender::Sender;
use self::statistics::Examined;
pub(crate) use self::statistics::MimoLink;
use super::budget::Budget;
use super::channel::signal::milliwatts;
use super::{Block, Link, Simulation, Summary};
use crate::error::{Error, Result};
use crate::physics::wavelength_m;
use crate::scenario::antenna::Target;
use crate::scenario::channel::ChannelOptions;
use crate::search::{Found, meeting};
use crate::trace::{Job, Wanted, cpu};

/// About so many bytes of the arrays are made at a time.
const PIECE_BYTES: f64 = 8e6;
/// And so many pairs of elements counted.
const COUNTED_PAIRS: usize = 1 << 14;

pub(crate) struct Mimo<'a> {
    simulation: &'a Simulation<'a>,
    options: ChannelOptions,
    /// By transmitter, and by group.
    sending: Vec<Ports>,
    receiving: Vec<Ports>,
    senders: Vec<Sender>,
    /// The first is the run's own.
    variants: Vec<Polarized<'a>>,
    shape: [usize; 5],
    /// Receivers with an element on or beyond a surface.
    buried: u64,
}

/// The simulation with each end at its first or its second ports.
struct Polarized<'a> {
    /// 0 or 1, at the transmitters and at the receivers.
    sides: [usize; 2],
    simulation: Simulation<'a>,
    /// By transmitter and group, then by receiver.
    rests: FxHashMap<(usize, usize), Vec<Remainder>>,
}

impl<'a> Mimo<'a> {
    /// Searches and counts, and fails as soon as it is plain that the channel will not fit.
    pub(crate) fn new(simulation: &'a Simulation<'a>, room: Room) -> Result<Self> {
        check(simulation).map_err(|error| simulation.scenario.blame(error))?;
        let wavelength_m = wavelength_m(simulation.spec().frequencies_ghz[0]);
        let sending: Vec<_> =
            simulation.transmitters.iter().map(|end| Ports::new(end, wavelength_m)).collect();
        let receiving: Vec<_> =
            simulation.groups.iter().map(|group| Ports::new(&group.1, wavelength_m)).collect();
        let most = |ends: &[Ports], of: fn(&Ports) -> usize| ends.iter().map(of).max().unwrap_or(1);
        let sides = [&sending, &receiving].map(|ends| most(ends, |ports| ports.polarizations));
        let receivers = simulation.groups.iter().map(|group| group.0.len()).sum();
        let mut mimo = Self {
            simulation,
            options: simulation.spec().analysis.channel.unwrap_or_default(),
            shape: [
                receivers,
                most(&receiving, Ports::count),
                sending.len(),
                most(&sending, Ports::count),
                1,
            ],
            variants: (0..sides[0] * sides[1])
                .map(|nth| Polarized::new(simulation, [nth / sides[1], nth % sides[1]]))
                .collect(),
            sending,
            receiving,
            senders: Vec::new(),
            buried: 0,
        };
        room.admit(mimo.shape, mimo.bytes_a_path())?;
        mimo.senders = (0..mimo.sending.len())
            .map(|transmitter| mimo.search(transmitter))
            .collect::<Result<_>>()?;
        mimo.count_paths(room)?;
        Ok(mimo)
    }

    fn bytes_a_path(&self) -> f64 {
        ChannelArrays::bytes_a_path(self.options.time_steps)
    }

    fn has_rest(&self) -> bool {
        self.options.rest && self.simulation.accuracy_db().is_some()
    }

    fn link(&self, transmitter: usize, group: usize) -> Link {
        let mut links = self.simulation.links();
        links.nth(transmitter * self.receiving.len() + group).expect("each pair has one link")
    }

    /// Those that a link has, the receivers' polarisation changing fastest.
    fn polarized(&self, transmitter: usize, group: usize) -> impl Iterator<Item = &Polarized<'a>> {
        let counts = [self.sending[transmitter].polarizations, self.receiving[group].polarizations];
        self.variants.iter().filter(move |one| one.sides[0] < counts[0] && one.sides[1] < counts[1])
    }

    /// From the transmitter's centre. Its elements keep that aim.
    fn job<'b>(
        &'b self,
        polarized: &'b Polarized<'a>,
        transmitter: usize,
        group: usize,
    ) -> Job<'b> {
        let link = self.link(transmitter, group);
        polarized
            .simulation
            .job(&link, 0, &self.senders[transmitter].centre)
            .at_carrier(Wanted::ALL)
    }

    fn search(&self, transmitter: usize) -> Result<Sender> {
        let (simulation, mut request) = (self.simulation, self.simulation.request(transmitter));
        let reach_m = self.receiving.iter().map(Ports::reach_m).fold(0.0, f64::max);
        if reach_m > 0.0 {
            request.targets.iter_mut().for_each(|bounds| *bounds = bounds.padded(reach_m));
        }
        if reach_m > 0.0 && !request.few_receivers.is_empty() {
            let found = simulation.found(&self.link(transmitter, 0))?;
            let points = |group: usize| {
                let job = simulation.job(&self.link(transmitter, group), 0, &found);
                self.elements(&job, group, 0..simulation.groups[group].0.len()).points
            };
            request.few_receivers = (0..self.receiving.len()).flat_map(points).collect();
            if !meeting::is_worth_it(simulation.scene(), request.few_receivers.len()) {
                request.few_receivers.clear();
            }
        }
        Sender::new(simulation, (&request, &self.sending[transmitter]), |centre| {
            let job = simulation.job(&self.link(transmitter, 0), 0, centre);
            self.sending[transmitter].offsets(&job.antennas[0], job.boresights[0]).collect()
        })
    }

    /// Each group in turn, so many receivers at a time.
    fn pieces(&self, receivers: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
        self.simulation.groups.iter().enumerate().flat_map(move |(group, (layout, _))| {
            (0..layout.len())
                .step_by(receivers)
                .map(move |first| (group, first..layout.len().min(first + receivers)))
        })
    }

    fn count_paths(&mut self, room: Room) -> Result<()> {
        let (mut shape, mut done, mut buried) = (self.shape, 0, 0);
        let of_rest = if self.has_rest() { rest::SLOTS } else { 0 };
        for (group, receivers) in self.pieces(COUNTED_PAIRS.div_ceil(shape[1] * shape[3])) {
            self.simulation.engine.watch().report("counting", done, shape[0] as u64)?;
            done += receivers.len() as u64;
            for (transmitter, sender) in self.senders.iter().enumerate() {
                let job = self.job(&self.variants[0], transmitter, group).counting();
                let elements = self.elements(&job, group, receivers.clone());
                buried += if transmitter == 0 { elements.buried(job.scene) } else { 0 };
                let most = |found: &Arc<Found>| {
                    let sums = cpu::sums(
                        &Job { found: Arc::clone(found), ..job.clone() },
                        &elements.points,
                    );
                    sums.iter().map(|sums| sums.paths as usize).max()
                };
                let most = sender.map(job.scene, &elements.boxes, most).into_iter().flatten().max();
                shape[4] = shape[4].max(most.unwrap_or(0) + of_rest);
            }
            room.admit(shape, self.bytes_a_path())?;
        }
        (self.shape, self.buried) = (shape, buried);
        self.simulation.engine.watch().check()
    }

    /// Takes the run's own rows, for their sampled rest.
    pub(crate) fn add(&mut self, block: &Block) {
        if self.has_rest() && !self.simulation.is_dispersive {
            self.variants[0].add(block);
        }
    }

    /// Once the run has ended: samples what it did not of the rest, and says in its summary what
    /// the channel may lack.
    pub(crate) fn complete(&mut self, summary: &mut Summary) -> Result<()> {
        // A cross-polar rest is faint, and would take far more rays to be as accurate.
        let a_link =
            summary.sampling.map_or(0, |rest| rest.rays) / self.simulation.links().count() as u64;
        let has_rest = self.has_rest();
        for variant in self.variants.iter_mut().filter(|one| has_rest && one.rests.is_empty()) {
            let most_rays = variant.simulation.most_rays.min(2 * a_link);
            let sampled =
                Simulation { most_rays, ..variant.simulation.clone() }.stream(|block| {
                    variant.add(&block);
                    Ok(())
                })?;
            if let Some(rest) = sampled.sampling.filter(|rest| !rest.converged) {
                let [sending, receiving] = variant.sides.map(|side| ["first", "second"][side]);
                summary.warnings.push(format!("From the {sending} polarisation to the {receiving}, the channel's rest is rougher than the run's: {rest}. A lower tracing.accuracy_db gives it more rays too."));
            }
        }
        for (transmitter, sender) in self.senders.iter().enumerate() {
            summary.complete &= sender.is_complete();
            summary.warnings.extend(sender.doubts(self.simulation.scene(), transmitter));
        }
        if self.buried > 0 {
            summary.warnings.push(format!("At {} of {} receivers the array reaches a surface or through it, so some of its ports are on the far side.", self.buried, self.shape[0]));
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
        let (watch, groups) = (self.simulation.engine.watch(), self.receiving.len());
        let mut examined = Vec::from_iter((0..self.senders.len() * groups).map(|_| Vec::new()));
        let (mut next, mut ready, mut done) =
            (ChannelArrays::default(), ChannelArrays::default(), 0);
        for (group, receivers) in self.pieces((PIECE_BYTES / a_receiver).ceil() as usize) {
            watch.report("channel", done, self.shape[0] as u64)?;
            done += receivers.len() as u64;
            let make = || {
                let piece = Piece::trace(self, group, receivers);
                for transmitter in 0..self.senders.len() {
                    examined[transmitter * groups + group]
                        .extend(self.examine(&piece, transmitter));
                }
                self.fill(&mut next, &piece);
            };
            rayon::join(make, || sink(&mut ready)).1?;
            std::mem::swap(&mut next, &mut ready);
        }
        watch.check()?;
        sink(&mut ready)?;
        let summarise = |(link, examined): (Link, &Vec<Examined>)| {
            let ports = self.ports(link.transmitter, link.group);
            MimoLink::new(link, ports, self.options.snr_db, examined)
        };
        Ok(self.simulation.links().zip(&examined).map(summarise).collect())
    }

    /// The receivers', then the transmitter's.
    fn ports(&self, transmitter: usize, group: usize) -> [usize; 2] {
        [self.receiving[group].count(), self.sending[transmitter].count()]
    }

    fn examine(&self, piece: &Piece<'_>, transmitter: usize) -> impl Iterator<Item = Examined> {
        let ports = self.ports(transmitter, piece.group);
        let stride = statistics::stride(self.simulation.groups[piece.group].0.len(), ports);
        let chosen = piece.receivers.clone().enumerate().filter(move |one| one.1 % stride == 0);
        chosen.filter_map(move |(nth, _)| {
            Examined::new(ports, |ours, theirs| piece.pair([nth, ours, transmitter, theirs]))
        })
    }

    fn fill(&self, arrays: &mut ChannelArrays, piece: &Piece<'_>) {
        let [_, receiving, transmitters, sending, slots] = self.shape;
        let pair = |index: usize| {
            let line = index / (transmitters * sending);
            piece.pair([
                line / receiving,
                line % receiving,
                index / sending % transmitters,
                index % sending,
            ])
        };
        let pairs: Vec<_> =
            (0..piece.receivers.len() * receiving * transmitters * sending).map(pair).collect();
        let unit = wavelength_m(self.simulation.spec().frequencies_ghz[0]) / (4.0 * PI);
        arrays.refill(
            [piece.receivers.len(), receiving, transmitters, sending, slots],
            &pairs,
            unit,
            &self.options,
        )
    }
}

impl<'a> Polarized<'a> {
    fn new(own: &Simulation<'a>, sides: [usize; 2]) -> Self {
        let mut simulation =
            Simulation { checks_limits: false, is_dispersive: false, ..own.clone() };
        let senders = simulation.transmitters.iter_mut().filter(|_| sides[0] == 1);
        let groups =
            simulation.groups.iter_mut().map(|group| &mut group.1).filter(|_| sides[1] == 1);
        senders.chain(groups).for_each(|end| *end = end.cross_polarized());
        Self { sides, simulation, rests: FxHashMap::default() }
    }

    fn add(&mut self, Block { link, rows }: &Block) {
        let unit_mw = milliwatts(Budget::new(&self.simulation, link, 0).unit_dbm);
        let rests = self.rests.entry((link.transmitter, link.group)).or_default();
        rests.extend(rows.iter().map(|row| Remainder::new(row, unit_mw)));
    }
}

fn check(simulation: &Simulation<'_>) -> Result<()> {
    if let [first, _, ..] = simulation.spec().frequencies_ghz[..] {
        return Err(Error::input("a channel has one carrier")
            .at("frequencies_ghz")
            .remedy(format!("Make a run for each, as with --set frequencies_ghz=[{first}].")));
    }
    let turns = |end: &crate::scenario::radiator::End| {
        matches!(end.target, Target::Peer)
            && end.ports().is_some_and(|array| array.columns * array.rows > 1)
    };
    simulation.transmitters.iter().position(turns).map_or(Ok(()), |index| {
        Err(Error::input("an array of ports cannot turn to each receiver")
            .at(format_args!("transmitters.{index}.aim"))
            .remedy("Aim it by azimuth_deg and elevation_deg, or by at_m."))
    })
}
