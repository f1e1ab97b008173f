//! The ports at both ends of every link, with the searches and polarisations that join them.

use std::ops::Range;

use glam::DVec3;

use super::ports::{Elements, Ports};
use super::rest::Remainders;
use crate::error::{Error, Result};
use crate::physics::wavelength_m;
use crate::run::{Aims, ArraySearch, ElementPlaces, PreparedLink, Simulation};
use crate::scenario::antenna::Target;
use crate::scenario::radiator::End;

pub(crate) struct PortLinks<'a> {
    pub simulation: &'a Simulation<'a>,
    /// By transmitter, and by group.
    pub(super) sending: Vec<Ports>,
    pub(super) receiving: Vec<Ports>,
    /// By transmitter, once they have been searched.
    pub searches: Vec<ArraySearch>,
    /// The first is the run's own.
    pub(super) polarizations: Vec<Polarized<'a>>,
}

/// The simulation with each end at its first or its second ports.
pub(super) struct Polarized<'a> {
    /// 0 or 1, at the transmitters and at the receivers.
    pub sides: [usize; 2],
    pub simulation: Simulation<'a>,
    pub rests: Remainders,
}

impl<'a> PortLinks<'a> {
    pub(super) fn new(simulation: &'a Simulation<'a>) -> Result<Self> {
        check(simulation).map_err(|error| simulation.scenario.blame(error))?;
        let wavelength_m = wavelength_m(simulation.spec().frequencies_ghz[0]);
        let sending: Vec<_> =
            simulation.transmitters.iter().map(|end| Ports::new(end, wavelength_m)).collect();
        let receiving: Vec<_> =
            simulation.groups.iter().map(|group| Ports::new(&group.1, wavelength_m)).collect();
        let sides = [&sending, &receiving]
            .map(|ends| ends.iter().map(|ports| ports.polarizations).max().unwrap_or(1));
        let polarizations = (0..sides[0] * sides[1])
            .map(|nth| Polarized::new(simulation, [nth / sides[1], nth % sides[1]]))
            .collect();
        Ok(Self { simulation, sending, receiving, searches: Vec::new(), polarizations })
    }

    pub(super) fn search(&self, transmitter: usize) -> Result<ArraySearch> {
        let (ports, aims) = (&self.sending[transmitter], self.aims(transmitter, 0));
        let of_group = |group: usize| {
            self.elements(transmitter, group, 0..self.simulation.groups[group].0.len()).points
        };
        let places = ElementPlaces {
            offsets: ports.offsets(&aims.antennas[0], aims.boresights[0]).collect(),
            corners: ports.corners(),
            receivers_reach_m: self.receiving.iter().map(Ports::reach_m).fold(0.0, f64::max),
            receiving: &|| (0..self.receiving.len()).flat_map(of_group).collect(),
        };
        ArraySearch::new(self.simulation, transmitter, places)
    }

    fn aims(&self, transmitter: usize, group: usize) -> Aims {
        let link = self.simulation.link(transmitter, group, 0);
        Aims::new(self.simulation, &link, self.simulation.ends(&link).map(|end| &end.patterns[0]))
    }

    /// A link in each pair of polarisations that it has, the receivers' changing fastest. It is from
    /// the transmitter's centre, whose aim the elements keep.
    pub(super) fn polarized(
        &self,
        transmitter: usize,
        group: usize,
    ) -> impl Iterator<Item = (&Polarized<'_>, PreparedLink<'_>)> {
        let counts = [self.sending[transmitter].polarizations, self.receiving[group].polarizations];
        let (link, centre) =
            (self.simulation.link(transmitter, group, 0), &self.searches[transmitter].centre);
        let own = self
            .polarizations
            .iter()
            .filter(move |one| one.sides[0] < counts[0] && one.sides[1] < counts[1]);
        own.map(move |one| (one, PreparedLink::with_candidates(&one.simulation, &link, 0, centre)))
    }

    /// Of some receivers, as the link from one transmitter aims them.
    pub(super) fn elements(
        &self,
        transmitter: usize,
        group: usize,
        receivers: Range<usize>,
    ) -> Elements {
        let (ports, Aims { antennas, boresights }) =
            (&self.receiving[group], self.aims(transmitter, group));
        let of_receiver = |position: DVec3| {
            let centre = position - self.simulation.scene().origin;
            let boresight = boresights[1] + f64::from(antennas[1].follows) * centre;
            ports.offsets(&antennas[1], boresight).map(move |offset| centre + offset)
        };
        let points = self.simulation.groups[group].0.some(receivers).flat_map(of_receiver);
        Elements::new(points.collect(), ports.elements())
    }

    /// The receivers', then the transmitter's.
    pub(super) fn port_counts(&self, transmitter: usize, group: usize) -> [usize; 2] {
        [self.receiving[group].count(), self.sending[transmitter].count()]
    }
}

impl<'a> Polarized<'a> {
    fn new(own: &Simulation<'a>, sides: [usize; 2]) -> Self {
        let mut simulation = own.clone();
        let senders = simulation.transmitters.iter_mut().filter(|_| sides[0] == 1);
        let groups =
            simulation.groups.iter_mut().map(|group| &mut group.1).filter(|_| sides[1] == 1);
        senders.chain(groups).for_each(|end| *end = end.cross_polarized());
        Self { sides, simulation, rests: Remainders::default() }
    }
}

fn check(simulation: &Simulation<'_>) -> Result<()> {
    if let [first, _, ..] = simulation.spec().frequencies_ghz[..] {
        return Err(Error::input("a channel has one carrier")
            .at("frequencies_ghz")
            .remedy(format!("Make a run for each, as with --set frequencies_ghz=[{first}].")));
    }
    let turns = |end: &End| {
        matches!(end.target, Target::Peer)
            && end.ports().is_some_and(|array| array.columns * array.rows > 1)
    };
    simulation.transmitters.iter().position(turns).map_or(Ok(()), |index| {
        Err(Error::input("an array of ports cannot turn to each receiver")
            .at(format_args!("transmitters.{index}.aim"))
            .remedy("Aim it by azimuth_deg and elevation_deg, or by at_m."))
    })
}
