//! A scenario that has been checked and loaded, ready to be searched and traced.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::prepared_scene::{self, FileKey, PreparedScene};
use super::{Engine, Link, cautions};
use crate::error::{Error, Result};
use crate::import::antenna::{self, PatternOptions};
use crate::limits;
use crate::scenario::antenna::{Aim, Antenna};
use crate::scenario::material::Resolved;
use crate::scenario::radiator::End;
use crate::scenario::receivers::Layout;
use crate::scenario::spec::Spec;
use crate::scenario::{Scenario, TextOr};
use crate::scene::Scene;

const ONE_PORT: &str = "Ports are apart only in the channel (--channel). All other results are of one element at the centre of its array, in its first polarisation.";

#[derive(Clone)]
pub(crate) struct Simulation<'a> {
    pub(super) engine: &'a Engine,
    pub scenario: &'a Scenario,
    pub(super) prepared: Arc<PreparedScene>,
    /// In the order of the scene's materials.
    pub materials: Vec<Resolved>,
    pub transmitters: Vec<End>,
    pub groups: Vec<(Layout, End)>,
    pub warnings: Vec<String>,
    /// Whether the rest is left out although the scenario asks for it.
    pub(super) skips_rest: bool,
    /// Whether sampling may end after few rays.
    pub(super) is_one_of_many: bool,
    /// Whether the run looks for what its limits leave out, and for where rays fail.
    pub(super) checks_limits: bool,
    pub(super) counts_cpu: bool,
    /// These two are the scenario's, but for the runs that find a channel's rest.
    pub(super) is_dispersive: bool,
    pub(super) most_rays: u64,
    pub(super) started: Instant,
    pub(super) load: Duration,
}

impl<'a> Simulation<'a> {
    /// Checks a scenario and loads what it names. Call it within [`Engine::install`].
    pub(crate) fn new(engine: &'a Engine, scenario: &'a Scenario) -> Result<Self> {
        Self::load(engine, scenario).map_err(|error| scenario.blame(error))
    }

    fn load(engine: &'a Engine, scenario: &'a Scenario) -> Result<Self> {
        let started = Instant::now();
        let spec = scenario.spec();
        spec.check()?;
        let mut warnings = Vec::new();
        let mut transmitters = Vec::new();
        for (index, transmitter) in spec.transmitters.iter().enumerate() {
            let end = end(
                engine,
                scenario,
                &transmitter.antenna,
                transmitter.aim.as_ref(),
                &mut warnings,
            );
            transmitters
                .push(end.map_err(|error| error.under(format_args!("transmitters.{index}")))?);
        }
        let (mut groups, mut receivers) = (Vec::new(), 0);
        for (index, group) in spec.receivers.iter().enumerate() {
            let under = |error: Error| error.under(format_args!("receivers.{index}"));
            let (layout, notes) = group.layout(scenario).map_err(under)?;
            warnings.extend(notes.iter().map(|note| format!("receivers.{index}: {note}")));
            receivers += layout.len();
            if receivers > limits::RECEIVERS {
                return Err(under(
                    Error::input(format!(
                        "the groups hold more than {} receivers",
                        limits::RECEIVERS
                    ))
                    .remedy("Split the run."),
                ));
            }
            groups.push((
                layout,
                end(engine, scenario, &group.antenna, group.aim.as_ref(), &mut warnings)
                    .map_err(under)?,
            ));
        }
        let (prepared, materials, unused) = prepared_scene::prepare(&engine.scenes, scenario)?;
        warnings.extend(unused);
        for (index, (group, (layout, _))) in spec.receivers.iter().zip(&mut groups).enumerate() {
            let above_m = group.grid.as_ref().and_then(|grid| grid.above_ground_m);
            if let Some(count @ 1..) =
                above_m.map(|height| layout.follow_ground(&prepared.scene, height))
            {
                warnings.push(format!("receivers.{index}: {count} of {} have no ground beneath or over them, and stay at the grid's own z.", layout.len()));
            }
        }

        let mut simulation = Self {
            engine,
            scenario,
            prepared,
            materials,
            transmitters,
            groups,
            warnings,
            skips_rest: false,
            is_one_of_many: false,
            checks_limits: false,
            counts_cpu: false,
            is_dispersive: spec.tracing.dispersive && spec.bandwidth_mhz > 0.0,
            most_rays: spec.tracing.max_samples,
            started,
            load: Duration::ZERO,
        };
        let found = cautions::before_tracing(&simulation)?;
        simulation.warnings.extend(found);
        simulation.load = started.elapsed();
        Ok(simulation)
    }

    /// For a run whose summary a person reads, unlike the many runs within a study.
    pub(crate) fn checking_limits(self) -> Self {
        Self { checks_limits: true, ..self }
    }

    /// For a benchmark.
    pub(crate) fn counting_cpu(self) -> Self {
        Self { counts_cpu: true, ..self }
    }

    /// For a study whose many runs average out what so few rays leave rough.
    pub(crate) fn one_of_many(self) -> Self {
        Self { is_one_of_many: true, ..self }
    }

    /// The same exact paths, alone.
    pub(crate) fn without_rest(self) -> Self {
        Self { skips_rest: true, ..self }
    }

    pub(crate) fn spec(&self) -> &'a Spec {
        self.scenario.spec()
    }

    /// Its coordinates are measured from its `origin`.
    pub(crate) fn scene(&self) -> &Scene {
        &self.prepared.scene
    }

    /// By transmitter, then group, then frequency: the order of the rows.
    pub(crate) fn links(&self) -> impl Iterator<Item = Link> + '_ {
        let pairs = (0..self.transmitters.len())
            .flat_map(|transmitter| (0..self.groups.len()).map(move |group| (transmitter, group)));
        pairs.flat_map(move |(transmitter, group)| {
            let polarization = format!(
                "{}-{}",
                self.transmitters[transmitter].polarization, self.groups[group].1.polarization
            );
            self.spec().frequencies_ghz.iter().map(move |&frequency_ghz| Link {
                transmitter,
                group,
                frequency_ghz,
                polarization: polarization.clone(),
            })
        })
    }

    /// The number of rows that the run gives.
    pub(crate) fn rows(&self) -> u64 {
        let receivers: usize = self.groups.iter().map(|group| group.0.len()).sum();
        receivers as u64 * self.transmitters.len() as u64 * self.spec().frequencies_ghz.len() as u64
    }

    /// The transmitter's, then the receivers'.
    pub(super) fn ends(&self, link: &Link) -> [&End; 2] {
        [&self.transmitters[link.transmitter], &self.groups[link.group].1]
    }

    pub(super) fn frequency_index(&self, link: &Link) -> Result<usize> {
        let known = link.transmitter < self.transmitters.len() && link.group < self.groups.len();
        let index = self
            .spec()
            .frequencies_ghz
            .iter()
            .position(|&frequency| frequency == link.frequency_ghz)
            .filter(|_| known);
        index.ok_or_else(|| {
            Error::input("the link is not one of this scenario's")
                .remedy("Take it from the results of the same scenario.")
        })
    }
}

fn end(
    engine: &Engine,
    scenario: &Scenario,
    antenna: &Antenna,
    aim: Option<&TextOr<Aim>>,
    warnings: &mut Vec<String>,
) -> Result<End> {
    let frequencies_ghz = &scenario.spec().frequencies_ghz;
    if antenna.array.as_ref().is_some_and(|array| array.ports)
        && !warnings.iter().any(|one| one == ONE_PORT)
    {
        warnings.push(ONE_PORT.to_owned());
    }
    let Some(named) = &antenna.path else { return End::new(antenna, aim, None, frequencies_ghz) };
    let path = scenario.path(named);
    let gain_dbi = antenna.gain_dbi.as_ref().and_then(|gain| gain.at(frequencies_ghz, 0).ok());
    let options = PatternOptions { boresight: antenna.boresight, up: antenna.up, gain_dbi };
    let file = engine.patterns.get_or_make((FileKey::new(&path), options), |(_, options)| {
        antenna::read(&path, options)
    })?;
    let off_frequency = (frequencies_ghz.iter())
        .filter_map(|&frequency| Some(format!("{named}: {}", file.frequency_warning(frequency)?)));
    for warning in file.warnings.iter().cloned().chain(off_frequency) {
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
    End::new(antenna, aim, Some(file), frequencies_ghz)
}
